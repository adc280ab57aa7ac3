"""Getting alerts to carers: each recipient, the sender that retries and escalates, and the heartbeat."""
