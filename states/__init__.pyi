from ..tables.errors import InputError as InputError
from ..tables.errors import InputWarning as InputWarning
from .converting import convert as convert
from .space import MARITAL as MARITAL
from .space import Balance as Balance
from .space import StateSpace as StateSpace
from .space import Status as Status
from .space import Transition as Transition
