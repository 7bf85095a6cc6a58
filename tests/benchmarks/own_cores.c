/* Preloaded into ranks that share one core, this makes MPI_Wtime() tell the time that they would
 * take on cores of their own, with messages that cost nothing. A rank's clock runs while it
 * computes, and jumps to that of any rank that it has to wait for. */
#include <math.h>
#include <mpi.h>
#include <time.h>

enum { STAMP_TAG = 9999, MOST_PENDING = 4096 };

static double own_time, resumed;
static struct {
    int source;
    MPI_Comm comm;
} pending[MOST_PENDING];
static int pending_count;

static double processor_time(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void stop_clock(void)
{
    own_time += processor_time() - resumed;
}

static int resume_clock(int status)
{
    resumed = processor_time();
    return status;
}

double MPI_Wtime(void)
{
    return own_time + processor_time() - resumed;
}

static void send_stamp(int to, MPI_Comm comm)
{
    PMPI_Send(&own_time, 1, MPI_DOUBLE, to, STAMP_TAG, comm);
}

static void await_stamp(int source, MPI_Comm comm)
{
    double stamp = 0;
    PMPI_Recv(&stamp, 1, MPI_DOUBLE, source, STAMP_TAG, comm, MPI_STATUS_IGNORE);
    own_time = fmax(own_time, stamp);
}

int MPI_Send(const void *data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm)
{
    stop_clock();
    send_stamp(to, comm);
    return resume_clock(PMPI_Send(data, count, type, to, tag, comm));
}

int MPI_Isend(const void *data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    stop_clock();
    send_stamp(to, comm);
    return resume_clock(PMPI_Isend(data, count, type, to, tag, comm, request));
}

int MPI_Recv(void *data, int count, MPI_Datatype type, int source, int tag, MPI_Comm comm,
             MPI_Status *status)
{
    stop_clock();
    await_stamp(source, comm);
    return resume_clock(PMPI_Recv(data, count, type, source, tag, comm, status));
}

int MPI_Irecv(void *data, int count, MPI_Datatype type, int source, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    if (pending_count == MOST_PENDING) return MPI_ERR_INTERN;
    stop_clock();
    pending[pending_count].source = source;
    pending[pending_count++].comm = comm;
    return resume_clock(PMPI_Irecv(data, count, type, source, tag, comm, request));
}

int MPI_Waitall(int count, MPI_Request *requests, MPI_Status *statuses)
{
    stop_clock();
    for (int i = 0; i < pending_count; i++) await_stamp(pending[i].source, pending[i].comm);
    pending_count = 0;
    return resume_clock(PMPI_Waitall(count, requests, statuses));
}

/* Each collective waits for the last rank. These are all that a solve by BDDC uses. */
static void meet(MPI_Comm comm)
{
    stop_clock();
    PMPI_Allreduce(MPI_IN_PLACE, &own_time, 1, MPI_DOUBLE, MPI_MAX, comm);
}

int MPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm)
{
    meet(comm);
    return resume_clock(PMPI_Allreduce(in, out, count, type, op, comm));
}

int MPI_Scan(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm)
{
    meet(comm);
    return resume_clock(PMPI_Scan(in, out, count, type, op, comm));
}

int MPI_Bcast(void *data, int count, MPI_Datatype type, int root, MPI_Comm comm)
{
    meet(comm);
    return resume_clock(PMPI_Bcast(data, count, type, root, comm));
}

int MPI_Alltoall(const void *in, int in_count, MPI_Datatype in_type, void *out, int out_count,
                 MPI_Datatype out_type, MPI_Comm comm)
{
    meet(comm);
    return resume_clock(PMPI_Alltoall(in, in_count, in_type, out, out_count, out_type, comm));
}

int MPI_Alltoallv(const void *in, const int *in_counts, const int *in_starts, MPI_Datatype in_type,
                  void *out, const int *out_counts, const int *out_starts, MPI_Datatype out_type,
                  MPI_Comm comm)
{
    meet(comm);
    return resume_clock(PMPI_Alltoallv(in, in_counts, in_starts, in_type, out, out_counts,
                                       out_starts, out_type, comm));
}

int MPI_Scatter(const void *in, int in_count, MPI_Datatype in_type, void *out, int out_count,
                MPI_Datatype out_type, int root, MPI_Comm comm)
{
    meet(comm);
    return resume_clock(PMPI_Scatter(in, in_count, in_type, out, out_count, out_type, root, comm));
}

int MPI_Scatterv(const void *in, const int *in_counts, const int *in_starts, MPI_Datatype in_type,
                 void *out, int out_count, MPI_Datatype out_type, int root, MPI_Comm comm)
{
    meet(comm);
    return resume_clock(
        PMPI_Scatterv(in, in_counts, in_starts, in_type, out, out_count, out_type, root, comm));
}
