# Compiler flags for this project's own targets.
include(CheckCSourceCompiles)

add_compile_definitions(_DEFAULT_SOURCE)
add_compile_options(-Wall -Wextra -Wshadow -ffp-contract=fast -fno-math-errno -fopenmp-simd)
if(SYNGE_WERROR)
  add_compile_options(-Werror)
endif()
if(SYNGE_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
elseif(SYNGE_DISPATCH)
  check_c_source_compiles([[
    #if defined(__clang__) && __clang_major__ < 19
    #error Its resolvers of static functions clash between files.
    #endif
    __attribute__((target_clones("arch=x86-64-v4", "default"))) static int one(void) { return 1; }
    int main(void) { return one(); }]] SYNGE_HAVE_CLONES)
  if(SYNGE_HAVE_CLONES)
    add_compile_definitions(SYNGE_DISPATCH)
    set(CMAKE_REQUIRED_FLAGS -march=native)
  else()
    message(STATUS "Synge: this compiler cannot pick vector instructions at run time. "
                   "For speed, set -march in CMAKE_C_FLAGS")
  endif()
endif()

# Tuning for AVX-512 and for AMD's caches: of this machine if kernels are picked at run time, and
# else of what the flags ask for. Set each ON or OFF to tune for another.
check_c_source_compiles([[
  #if __has_builtin(__builtin_shufflevector)
  int main(void) { return __AVX512F__; }
  #endif]] SYNGE_EIGHT_LANES)
check_c_source_compiles("int main(void) { return __SSE4A__; }" SYNGE_BYPASS_CACHE)
unset(CMAKE_REQUIRED_FLAGS)
foreach(tuning SYNGE_EIGHT_LANES SYNGE_BYPASS_CACHE)
  if(${tuning})
    add_compile_definitions(${tuning})
  endif()
endforeach()
