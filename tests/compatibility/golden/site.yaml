version: 1
state_dir: .
network: {discovery: localhost, peers: [], domain_id: 3}
places:
  dock: {x: 0, y: 0}
  chair: {x: 3, y: -1.5}
residents:
  example:
    name: Example resident
    place: chair
    pose_topic: example/pose
    wearables:
      wrist: {source: sensor_logger, device: apple_watch, device_id: watch, trust_clock: true}
      waist: {source: witmotion_serial, port: /dev/ttyUSB0, baud: 9600}
      ankle: {source: witmotion_bluetooth, address: "00:00:5E:00:53:01"}
      upper_arm: {source: senshub, port: 7000, quat: [1, 2, 3, 4], time_unit: ms}
      forearm: {source: movella_dot, address: "00:00:5E:00:53:02", orientation: true}
      hand: {source: phyphox, url: "http://127.0.0.1:8080"}
      ring: {source: imu_topic, topic: /ring/imu/data_raw, acc_unit: g, gyro_unit: deg/s}
    recognizers:
      commands: {model: commands.model, settings: {wrist: left}}
      activity: {model: activity.model}
      falls: {model: falls.model}
      signs: {model: signs.model}
      strings: {model: strings.model}
  played:
    host: annex
    wearables:
      wrist: {source: recording, path: gestures}
      waist: {source: simulator, script: day}
    recognizers:
      activity: {enabled: false}
groups:
  class: {members: [example, played], leader: example}
actions:
  commands: {come: come, sit: stop}
  signs: {me hungry: alert}
  strings: {abduction: fetch}
  yes: [yes]
  no: [no]
  sure: 0.8
robot: {driver: nav2, frame: map, home: dock, fetch_from: dock, max_speed: 0.3}
care: {webhook: "http://127.0.0.1:9/alerts", answer_within_s: 20, retention_days: 7, page: {port: 8751}}
sensor_logger: {port: 8001}
