# Serves both `cmake -B build && cmake --install build` and pip, through scikit-build-core.
cmake_minimum_required(VERSION 3.18)
project(gr-thzchannel LANGUAGES NONE)

if(SKBUILD)
    # pip brings the package, the command and the dependencies itself.
    set(SHARE_DIR "${SKBUILD_DATA_DIR}/share")
    set(GR_PYTHON_DIR ".")
else()
    set(SHARE_DIR "share")
    include(cmake/InstallPackage.cmake)
endif()

# An editable install runs from the checkout, and any gnuradio/ file in it would hide GNU Radio.
if(NOT SKBUILD_STATE STREQUAL "editable")
    install(FILES python/gnuradio/thzchannel/__init__.py DESTINATION "${GR_PYTHON_DIR}/gnuradio/thzchannel")
    install(DIRECTORY grc/ DESTINATION "${SHARE_DIR}/gnuradio/grc/blocks" FILES_MATCHING PATTERN "*.yml"
            PATTERN "generate" EXCLUDE)
    install(DIRECTORY examples/ DESTINATION "${SHARE_DIR}/gnuradio/examples/thzchannel"
            PATTERN "__pycache__" EXCLUDE)
endif()
