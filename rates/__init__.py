"""From evidence to intensities.

Takes counts, histories, censuses or past rates, and gives rates tables. `lexis` estimates,
`graduation` smooths, `forecasting` carries forward, and `census` makes nuptiality tables.
"""

from ..lazy import public_names

__getattr__, __dir__ = public_names(__name__)
