"""Individual lives.

`simulation` takes intensities and gives life histories. `tabulation` takes spells and gives
person-years and events. Read either first.
"""
