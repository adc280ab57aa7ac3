# For twist_mux, between everything that drives the robot and its base. See docs/robots.md.
twist_mux:
  ros__parameters:
    # True if Nav2 (enable_stamped_cmd_vel) and the base use TwistStamped. All three must agree.
    use_stamped: false
    topics:
      navigation: {topic: cmd_vel, timeout: 0.5, priority: 10}
      # The site's robot.cmd_vel_topic. At the lock's own priority, its zeros still pass and brake the robot.
      beckon: {topic: beckon/cmd_vel, timeout: 0.2, priority: 200}
    locks:
      # Locked during a stop, and when Beckon has been silent for the timeout.
      beckon_stop: {topic: beckon/stop_lock, timeout: 1.0, priority: 200}
