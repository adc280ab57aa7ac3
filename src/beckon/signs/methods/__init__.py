"""The ways to rank the words that a movement may be. Each is a `lexicon.Lexicon`."""
