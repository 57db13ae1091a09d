cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

find_package(fdht REQUIRED)
add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE fdht::fdht)

add_executable(gpu gpu.cpp)
target_link_libraries(gpu PRIVATE fdht::cuda)

if(WITH_PARTICLES)
  find_package(fdht REQUIRED COMPONENTS particles)
  add_executable(particles particles.cpp)
  target_link_libraries(particles PRIVATE fdht::particles)
endif()
