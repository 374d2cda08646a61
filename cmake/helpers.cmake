# Install a program called `name` that calls a function of a Python module.
# DECOAC_PYTHON, a shell word, overrides the interpreter where the install will be moved.
function(decoac_install_executable name destination module function arguments)
  if(NOT DECOAC_PYTHON)
    get_executable_path(DECOAC_PYTHON Python3::Interpreter CONFIGURE)
  endif()
  set(program "${PROJECT_BINARY_DIR}/executables/${name}")
  configure_file("${PROJECT_SOURCE_DIR}/cmake/executable.in" "${program}" @ONLY
    FILE_PERMISSIONS
      OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${program}" DESTINATION "${destination}")
endfunction()

# The ROS wheels name include folders of the machine that built them, which CMake refuses.
# This changes nothing in an ordinary ROS installation, where the folders exist.
function(decoac_drop_missing_includes)
  foreach(package ${ARGN})
    set(target ${package}::${package}__rosidl_generator_py)
    if(NOT TARGET ${target})
      continue()
    endif()
    get_property(folders TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
    set(kept "")
    foreach(folder ${folders})
      if(EXISTS "${folder}" OR NOT IS_ABSOLUTE "${folder}")
        list(APPEND kept "${folder}")
      endif()
    endforeach()
    set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "${kept}")
  endforeach()
endfunction()

# The generator exports the Python and NumPy include folders of this build. They mean nothing once
# a wheel is installed, and CMake refuses them if the virtual environment is inside the checkout.
function(decoac_unexport_python_includes)
  set(target ${PROJECT_NAME}__rosidl_generator_py)
  get_property(folders TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
  list(TRANSFORM folders REPLACE "^(/.*)$" "$<BUILD_INTERFACE:\\1>")
  set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "${folders}")
endfunction()
