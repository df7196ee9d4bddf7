from . import projections as projections
from . import rates as rates
from . import states as states
from .projections import *  # noqa: F403
from .rates import *  # noqa: F403
from .states import *  # noqa: F403

__version__: str
