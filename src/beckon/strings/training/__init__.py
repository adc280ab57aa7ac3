"""From recordings to string templates. `fitting` trains a model, or adds gestures to one."""
