# cmake -S . -B build -DCMAKE_PREFIX_PATH=<the unpacked archive> && cmake --build build
cmake_minimum_required(VERSION 3.13)
project(bfgs_admm_examples C)
find_package(bfgs_admm 0.3 REQUIRED)

add_executable(lasso_path lasso_path.c)
target_link_libraries(lasso_path bfgs_admm::bfgs_admm m)

include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
    enable_language(Fortran)
    add_executable(cross_validate cross_validate.f90 ${bfgs_admm_FORTRAN_MODULE})
    target_link_libraries(cross_validate bfgs_admm::bfgs_admm)
endif()
