from .projections import *  # noqa: F403
from .rates import *  # noqa: F403
from .states import *  # noqa: F403
