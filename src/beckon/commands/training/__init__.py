"""From recordings to a commands model. `fitting` trains one, and `enrollment` teaches it from a few repetitions."""
