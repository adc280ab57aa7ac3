# colcon builds the whole package with this. pip (setup.py) builds only the messages with it.
cmake_minimum_required(VERSION 3.22)
project(beckon_ros C CXX)

option(BECKON_MESSAGES_ONLY "Leave the Python library to pip" OFF)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces)
include(cmake/ros_wheels.cmake)

install(DIRECTORY launch config DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

if(NOT BECKON_MESSAGES_ONLY)
  find_package(ament_cmake_python REQUIRED)
  ament_python_install_package(beckon PACKAGE_DIR src/beckon)
  include(cmake/executables.cmake)
  write_executables("${PROJECT_SOURCE_DIR}/src/beckon" "${Python3_EXECUTABLE}" "${PROJECT_BINARY_DIR}/executables")
  install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/beckon" DESTINATION bin)
  install(DIRECTORY "${PROJECT_BINARY_DIR}/executables/" DESTINATION lib/${PROJECT_NAME} USE_SOURCE_PERMISSIONS)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
