# An example site. Both residents are examples, played by the simulator, so it runs as it is:
#   beckon run config/home.yaml
# With nothing real in it, its topics lie under /rehearsal.
# docs/site-file.md describes every key.

places:  # metres, in the robot's frame
  dock: {x: 0.0, y: 0.0}
  kitchen: {x: 0.5, y: 1.8}
  armchair: {x: 3.0, y: 0.0}
  window: {x: 4.5, y: 2.2}

residents:
  example_a:
    name: Example resident A
    room: Room 1
    place: armchair
    wearables:
      wrist: {source: simulator, script: commands}
  example_b:
    name: Example resident B
    room: Room 2
    place: window
    wearables:
      waist: {source: simulator, script: day}
      ankle: {source: simulator, script: day}

actions:
  commands: {come: come, fetch: fetch, go_away: go_away, sit: stay, stand: resume}

robot:
  driver: simulated
  home: dock
  fetch_from: kitchen

care:
  answer_within_s: 30
  # webhook: https://alerts.example/beckon
  # recipients:
  #   - {name: The night phone, apprise: "ntfys://push.example/night"}
