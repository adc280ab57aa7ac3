"""Teaching from live sensors, as the carers' page and `beckon enroll` both do it. Each step blocks until it is over."""
