# What pip would do, for a plain CMake install: the package, the command and the dependencies.

option(INSTALL_DEPENDENCIES "Fetch the Python packages that are missing, with pip, when installing" ON)

# The python3 on PATH is often not the one that GNU Radio was built for.
if(NOT PYTHON_EXECUTABLE)
    find_program(PYTHON_ON_PATH python3)
    foreach(candidate "${PYTHON_ON_PATH}" /usr/bin/python3)
        execute_process(COMMAND "${candidate}" -c "from gnuradio import gr" RESULT_VARIABLE failed ERROR_QUIET)
        if(NOT failed)
            set(PYTHON_EXECUTABLE "${candidate}" CACHE FILEPATH "The Python that GNU Radio runs on" FORCE)
            break()
        endif()
    endforeach()
endif()
if(NOT PYTHON_EXECUTABLE)
    message(FATAL_ERROR "No Python here can import GNU Radio; install it, or give -DPYTHON_EXECUTABLE=PATH")
endif()

execute_process(
    COMMAND "${PYTHON_EXECUTABLE}" -c [[
import os, sys, sysconfig
paths = sysconfig.get_paths()
print(paths["data"], os.path.relpath(paths["purelib"], paths["data"]), sep=";", end="")
]]
    OUTPUT_VARIABLE scheme)
list(GET scheme 0 python_prefix)
list(GET scheme 1 python_dir)
set(GR_PYTHON_DIR "${python_dir}" CACHE STRING "Where the Python packages go, relative to the prefix")
if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT AND (DEFINED ENV{VIRTUAL_ENV} OR DEFINED ENV{CONDA_PREFIX}))
    set(CMAKE_INSTALL_PREFIX "${python_prefix}" CACHE PATH "Install prefix" FORCE)
endif()
message(STATUS "Python: ${PYTHON_EXECUTABLE}; packages go to ${GR_PYTHON_DIR} in ${CMAKE_INSTALL_PREFIX}")

install(DIRECTORY python/thzchannel DESTINATION "${GR_PYTHON_DIR}" PATTERN "__pycache__" EXCLUDE)
configure_file(cmake/thzchannel.in thzchannel @ONLY)
install(PROGRAMS "${PROJECT_BINARY_DIR}/thzchannel" DESTINATION bin)

if(INSTALL_DEPENDENCIES)
    install(CODE "
        get_filename_component(target [[${GR_PYTHON_DIR}]] ABSOLUTE BASE_DIR \"\${CMAKE_INSTALL_PREFIX}\")
        execute_process(
            COMMAND [[${PYTHON_EXECUTABLE}]] [[${PROJECT_SOURCE_DIR}/cmake/install_dependencies.py]]
                    \"\$ENV{DESTDIR}\${target}\"
            RESULT_VARIABLE failed)
        if(failed)
            message(FATAL_ERROR \"pip could not install the dependencies. Install pip (python3-pip), \"
                    \"or install them yourself and give -DINSTALL_DEPENDENCIES=OFF\")
        endif()")
endif()
