from .checking import check as check
from .examples import example as example
from .examples import init as init
from .result import Result as Result
from .result import open_result as open_result
from .running import project as project
