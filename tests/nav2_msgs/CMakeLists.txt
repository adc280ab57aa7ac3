cmake_minimum_required(VERSION 3.22)
project(nav2_msgs C CXX)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)

file(GLOB actions RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${actions} DEPENDENCIES geometry_msgs)
include(../../cmake/ros_wheels.cmake)

ament_package()
