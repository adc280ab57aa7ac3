"""The nodes that alert carers and serve their page."""
