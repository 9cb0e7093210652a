# Gives the target bfgs_admm::bfgs_admm, and in bfgs_admm_FORTRAN_MODULE the source to compile with a Fortran program.
get_filename_component(_bfgs_admm_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
set(bfgs_admm_FORTRAN_MODULE "${_bfgs_admm_prefix}/include/bfgs_admm.f90")
if(NOT TARGET bfgs_admm::bfgs_admm)
    add_library(bfgs_admm::bfgs_admm SHARED IMPORTED)
    set_target_properties(bfgs_admm::bfgs_admm PROPERTIES
        IMPORTED_LOCATION "${_bfgs_admm_prefix}/lib/libbfgs_admm.so"
        IMPORTED_SONAME libbfgs_admm.so
        INTERFACE_INCLUDE_DIRECTORIES "${_bfgs_admm_prefix}/include")
endif()
unset(_bfgs_admm_prefix)
