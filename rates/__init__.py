"""From evidence to intensities.

Takes counts, histories, censuses or past rates, and gives rates tables. Read `lexis`, which
estimates, then `graduation`, which smooths, and `forecasting`, which carries forward. `census`
makes nuptiality tables, and all share `checks`.
"""

from ..lazy import public_names

__getattr__, __dir__ = public_names(__name__)
