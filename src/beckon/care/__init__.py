"""What carers get: the event store, alerts and their delivery, and the carers' page."""
