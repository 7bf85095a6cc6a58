#include "solver/audit.h"

#include "parallel/collective.h"
#include "solver/factor.h"

#include <math.h>

/* Vector kernels may round the copies of one value differently. All get the first sharer's. */
static void make_continuous(const synge_interface *interface, double *traces, double *field)
{
    const int64_t block = interface->block;
    for (int32_t p = 0; p < interface->part_count; p++) {
        const synge_part *part = &interface->parts[p];
        const synge_class *group = synge_class_of(interface, p);
        const bool first = part->member == group->first_member;
        for (int32_t t = part->first_trace; t < part->first_trace + group->node_count; t++)
            for (int c = 0; c < block; c++)
                traces[t * block + c] = first ? field[interface->trace_slots[t] * block + c] : 0;
    }
    synge_interface_sum(interface, traces, traces);
    for (int32_t t = 0; t < interface->trace_count; t++)
        for (int c = 0; c < block; c++)
            field[interface->trace_slots[t] * block + c] = traces[t * block + c];
}

/* Each force takes a part of their sum in proportion to its size, which spares soft sides. */
static void make_balanced(const synge_interface *interface, double *sums, double *sizes,
                          double *lambda)
{
    const int64_t block = interface->block;
    for (int32_t t = 0; t < interface->trace_count; t++) {
        for (int c = 0; c < block; c++) {
            sums[t * block + c] = lambda[interface->trace_slots[t] * block + c];
            sizes[t * block + c] = fabs(sums[t * block + c]);
        }
    }
    synge_interface_sum(interface, sums, sums);
    synge_interface_sum(interface, sizes, sizes);
    for (int32_t t = 0; t < interface->trace_count; t++) {
        for (int64_t c = 0, i = t * block; c < block; c++, i++) {
            double *force = &lambda[interface->trace_slots[t] * block + c];
            if (sums[i] != 0) *force -= fabs(*force) * (sums[i] / sizes[i]);
        }
    }
}

void synge_reconcile_fields(const synge_interface *interface, double *work,
                            const synge_dd_fields *fields)
{
    make_continuous(interface, work, fields->u_dirichlet);
    make_balanced(interface, work, work + interface->size, fields->lambda);
}

enum { ERROR, ENERGY, DEFECT, SCALE, LOADED, SUM_COUNT };

/* `work` has room for three vectors of the subdomain. */
static void audit_subdomain(const synge_system *system, int32_t s, const double *load,
                            const synge_dd_fields *fields, double *work, double *sums)
{
    const synge_block_matrix *matrix = &system->matrices[s];
    const int64_t block = system->block, length = matrix->rows * block;
    const int64_t first = system->slot_start[s] * block;
    const double *u_d = fields->u_dirichlet + first, *u_n = fields->u_neumann + first;
    double *gap = work, *gap_forces = work + length, *forces = work + 2 * length;

    for (int64_t i = 0; i < length; i++) gap[i] = u_n[i] - u_d[i];
    synge_block_multiply(matrix, 0, NULL, 1, gap, gap_forces);
    synge_block_multiply(matrix, 0, NULL, 1, u_d, forces);
    for (int64_t i = 0; i < length; i++) {
        sums[ERROR] += gap[i] * gap_forces[i];
        sums[ENERGY] += u_d[i] * forces[i];
    }

    double *diagonal = gap;
    synge_block_diagonal(matrix, diagonal);
    for (int32_t row = 0; row < matrix->rows; row++) {
        const unsigned fixed = system->node_fixed[system->slot_nodes[system->slot_start[s] + row]];
        for (int64_t c = 0, i = row * block; c < block; c++, i++) {
            sums[SCALE] += diagonal[i] * u_d[i] * u_d[i];
            if (fixed >> c & 1 || !(diagonal[i] > 0)) continue;
            const double defect =
                load[first + i] + fields->lambda[first + i] - forces[i] - gap_forces[i];
            sums[DEFECT] += defect * defect / diagonal[i];
            sums[LOADED] += load[first + i] != 0;
        }
    }
}

synge_status synge_audit_fields(synge_context *ctx, const synge_system *system, const double *load,
                                const synge_dd_fields *fields, synge_audit *audit)
{
    SYNGE_SCOPED_POOL(scratch, ctx);
    int64_t rows = 0;
    for (int32_t s = 0; s < system->subdomain_count; s++)
        rows = SYNGE_MAX(rows, system->matrices[s].rows);
    double *work = SYNGE_NEW(&scratch, double, 3 * rows * system->block);
    SYNGE_TRY(synge_agree(ctx));

    double sums[SUM_COUNT] = {0};
    for (int32_t s = 0; s < system->subdomain_count; s++)
        audit_subdomain(system, s, load, fields, work, sums);
    synge_sum(ctx, sums, SUM_COUNT);
    *audit = (synge_audit){.error = sqrt(fabs(sums[ERROR])),
                           .norm = sqrt(fabs(sums[ENERGY])),
                           .defect = sqrt(sums[DEFECT]),
                           .scale = sqrt(sums[SCALE]),
                           .loaded = sums[LOADED] > 0};
    return SYNGE_OK;
}

void synge_unbalanced_forces(const synge_system *system, const double *load,
                             const synge_dd_fields *fields, double *forces)
{
    const int64_t block = system->block;
    for (int32_t s = 0; s < system->subdomain_count; s++) {
        const int64_t first = system->slot_start[s] * block;
        synge_block_multiply(&system->matrices[s], 0, NULL, 1, fields->u_dirichlet + first,
                             forces + first);
        for (int64_t i = first; i < system->slot_start[s + 1] * block; i++)
            forces[i] = load[i] + fields->lambda[i] - forces[i];
    }
}
