"""From labelled recordings to an activity model, with one module for each method."""
