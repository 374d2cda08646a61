cmake_minimum_required(VERSION 3.20)
project(decoac_ros)

option(DECOAC_INSTALL_MODULES
  "Install the Python modules and bin/decoac; off when pip or the checkout provides them" ON)
option(DECOAC_FAST_BUILD
  "Unity builds and precompiled headers for the messages; tried on Kilted and Jazzy only" OFF)

# Search PATH before the newest version, or a virtual environment loses to another Python.
set(Python3_FIND_UNVERSIONED_NAMES FIRST)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(std_msgs REQUIRED)
include(cmake/helpers.cmake)

# Messages

find_package(service_msgs QUIET) # Humble has none.
decoac_drop_missing_includes(builtin_interfaces service_msgs std_msgs)
file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES builtin_interfaces std_msgs)
decoac_unexport_python_includes()
ament_export_dependencies(rosidl_default_runtime)

if(DECOAC_FAST_BUILD)
  # Parsing the same headers for every message is most of the build.
  foreach(kind cpp fastrtps_c fastrtps_cpp)
    set_target_properties(${PROJECT_NAME}__rosidl_typesupport_${kind}
      PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endforeach()
  # These sources cannot share a file: they specialize templates that their neighbours use.
  target_precompile_headers(${PROJECT_NAME}__rosidl_typesupport_introspection_cpp
    PRIVATE <algorithm> <array> <memory> <string> <vector>)
endif()

# Python modules

if(DECOAC_INSTALL_MODULES)
  # The generator has claimed ament_python_install_package(), so the modules join its package.
  # Its empty __init__.py is replaced first: install() skips a file whose time looks the same.
  configure_file(decoac_ros/__init__.py rosidl_generator_py/decoac_ros/__init__.py COPYONLY)
  install(DIRECTORY decoac_ros DESTINATION "${PYTHON_INSTALL_DIR}"
    PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)
  install(DIRECTORY config msg DESTINATION "${PYTHON_INSTALL_DIR}/decoac_ros/_data")
  decoac_install_executable(decoac bin decoac_ros.cli main "")
endif()

# Executables and shared files

decoac_install_executable(decoac lib/${PROJECT_NAME} decoac_ros.cli main "")
file(GLOB nodes CONFIGURE_DEPENDS decoac_ros/ros/*/*_node.py)
foreach(path ${nodes})
  get_filename_component(node "${path}" NAME_WE)
  decoac_install_executable(${node} lib/${PROJECT_NAME} decoac_ros.ros.lifetime run "'${node}'")
endforeach()

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)

# Tests

if(BUILD_TESTING)
  # Not ament_add_pytest_test(), so that a plain `colcon build` needs no test package.
  get_executable_path(python Python3::Interpreter BUILD)
  set(results "${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/pytest.xunit.xml")
  set(local_discovery ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST)
  if("$ENV{ROS_DISTRO}" STREQUAL "humble")
    list(APPEND local_discovery ROS_LOCALHOST_ONLY=1)
  endif()
  # Run from the build folder, so that the installed package is what gets tested.
  ament_add_test(pytest
    COMMAND "${python}" -u -m pytest "${PROJECT_SOURCE_DIR}/test" "--junit-xml=${results}"
      -o "cache_dir=${PROJECT_BINARY_DIR}/pytest_cache"
    RESULT_FILE "${results}"
    WORKING_DIRECTORY "${PROJECT_BINARY_DIR}"
    ENV ${local_discovery}
    APPEND_ENV "PYTHONPATH=${PROJECT_SOURCE_DIR}/test"
    TIMEOUT 1800)
endif()

ament_package()
