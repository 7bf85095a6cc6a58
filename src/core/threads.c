#include "core/threads.h"

/* Weak, because the BLAS may be another one and CHOLMOD may be built without OpenMP. */
__attribute__((weak)) int openblas_get_num_threads(void);
__attribute__((weak)) void openblas_set_num_threads(int count);
__attribute__((weak)) int omp_get_max_active_levels(void);
__attribute__((weak)) void omp_set_max_active_levels(int levels);

synge_thread_settings synge_limit_threads(void)
{
    const synge_thread_settings host = {openblas_get_num_threads ? openblas_get_num_threads() : 1,
                                        omp_get_max_active_levels ? omp_get_max_active_levels()
                                                                  : 0};
    if (host.blas_threads > 1) openblas_set_num_threads(1);
    if (host.openmp_levels > 0) omp_set_max_active_levels(0);
    return host;
}

void synge_restore_threads(const synge_thread_settings *settings)
{
    if (settings->blas_threads > 1) openblas_set_num_threads(settings->blas_threads);
    if (settings->openmp_levels > 0) omp_set_max_active_levels(settings->openmp_levels);
}
