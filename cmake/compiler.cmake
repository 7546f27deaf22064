# Language level, optimisation and warnings. deal.II's exported flags (-std=c++17 -O2 -g) are not used.
if(KHAMSIN_SANITIZE)
  set(CMAKE_BUILD_TYPE Debug CACHE STRING "Build type" FORCE)
elseif(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

find_program(KHAMSIN_CCACHE ccache)
if(KHAMSIN_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${KHAMSIN_CCACHE})
endif()

add_compile_options(-Wall -Wextra -Wpedantic -Wno-psabi -fno-math-errno)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # ISO mode turns fused multiply-add off. GCC 12 warns falsely inside its own AVX-512 headers, and of
  # overlap where strings are joined.
  add_compile_options(-ffp-contract=fast -fno-semantic-interposition -Wno-maybe-uninitialized -Wno-restrict)
endif()
if(KHAMSIN_WERROR)
  add_compile_options(-Werror)
endif()
if(NOT KHAMSIN_PORTABLE)
  add_compile_options(-march=native)
endif()
if(KHAMSIN_SANITIZE)
  # The checks left out keep every SIMD value in memory, which makes the tests some thirty times slower, not five.
  add_compile_options(-O2 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
    -fno-sanitize-address-use-after-scope -fno-sanitize=null,alignment,pointer-overflow,object-size)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

# deal.II brings some 200 libraries, which the default linker is slow to read.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=gold KHAMSIN_HAVE_GOLD)
if(KHAMSIN_HAVE_GOLD)
  add_link_options(-fuse-ld=gold)
endif()
