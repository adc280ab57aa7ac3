"""Hand gestures as robot commands: `spotting` cuts candidates from the stream, and `recognizer` names them."""
