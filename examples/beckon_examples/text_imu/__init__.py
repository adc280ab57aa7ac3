"""An example device: a sensor that serves lines of text over TCP."""
