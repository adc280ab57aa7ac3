"""From labelled recordings to a falls model, with one module for each place that a sensor is worn."""
