"""From recordings to a signs model. `fitting` trains one, or adds words to one."""
