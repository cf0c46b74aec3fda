cmake_minimum_required(VERSION 3.16)
project(care C)

find_package(lrme 0.1 REQUIRED)
add_executable(care care.c)
target_link_libraries(care PRIVATE lrme::lrme)
