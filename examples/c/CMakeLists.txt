# cmake -S examples/c -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.16)
project(lightloop_examples C CXX)
set(CMAKE_C_STANDARD 99)
set(CMAKE_CXX_STANDARD 20)

find_package(lightloop 0.1 REQUIRED)
find_package(Vulkan REQUIRED)

add_executable(headless headless.c)
target_link_libraries(headless lightloop::static)

add_executable(host_device host_device.cpp)
target_link_libraries(host_device lightloop::lightloop Vulkan::Vulkan)
