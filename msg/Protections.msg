# Every resident of the site. Sent once a second: without a fresh one, nobody is known to be protected.

Protection[] residents
