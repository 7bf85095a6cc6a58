# Compiler flags for this project's own targets.
add_compile_definitions(_DEFAULT_SOURCE)
add_compile_options(-Wall -Wextra -Wshadow -ffp-contract=fast -fno-math-errno -fopenmp-simd)
if(SYNGE_WERROR)
  add_compile_options(-Werror)
endif()
if(SYNGE_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
elseif(SYNGE_DISPATCH)
  include(CheckCSourceCompiles)
  check_c_source_compiles([[
    __attribute__((target_clones("arch=x86-64-v4", "default"))) static int one(void) { return 1; }
    int main(void) { return one(); }]] SYNGE_HAVE_CLONES)
  if(SYNGE_HAVE_CLONES)
    add_compile_definitions(SYNGE_DISPATCH)
  endif()
endif()
