# A phone that runs phyphox commands the simulated robot. docs/first-run.md goes through it.

places:
  dock: {x: 0.0, y: 0.0}
  kitchen: {x: 0.5, y: 1.8}
  armchair: {x: 3.0, y: 0.0}

residents:
  me:
    place: armchair
    wearables:
      # Put here the address that phyphox shows under "Allow remote access".
      wrist: {source: phyphox, url: "http://127.0.0.1:8080"}
    recognizers:
      falls: {enabled: false}  # a phone in the hand cannot see one

robot:
  driver: simulated
  home: dock
  fetch_from: kitchen
