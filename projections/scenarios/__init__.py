"""From a scenario file to named, checked scenarios. Read `keys`, then `variants`."""
