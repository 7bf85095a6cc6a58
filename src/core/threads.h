/* One thread a rank. OpenBLAS and CHOLMOD's OpenMP loops would otherwise start threads that fight
 * the other ranks for the cores. The host's settings come back when the library call ends. */
#ifndef SYNGE_CORE_THREADS_H
#define SYNGE_CORE_THREADS_H

typedef struct synge_thread_settings {
    int blas_threads, openmp_levels;
} synge_thread_settings;

synge_thread_settings synge_limit_threads(void);
void synge_restore_threads(const synge_thread_settings *settings);

/* For the rest of the enclosing block. */
#define SYNGE_ONE_THREAD                                                                           \
    const synge_thread_settings host_threads                                                       \
        __attribute__((cleanup(synge_restore_threads), unused)) = synge_limit_threads()

#endif
