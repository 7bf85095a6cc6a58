/* Lambda_F at one node: Lambda_F^0 - R (R^T P R)^-1 R^T P (Lambda_F^0 - Lambda_F^1). */
#include "bound/paper/faces.h"
#include "core/dense.h"

#include <string.h>

enum { UNREACHED = -2 };

/* Prim's algorithm. With the lightest links in the forest, each cycle is dominated by the link
 * that closes it, and R^T P R is well conditioned, after diagonal scaling, at any contrast. */
static void grow_forest(int component, synge_cycles *cycles)
{
    const synge_junction *junction = cycles->junction;
    const synge_sector *sectors = junction->sectors;
    const synge_link *links = junction->links;
    int *parents = cycles->parents, reached = 0;
    for (int s = 0; s < junction->sector_count; s++) {
        parents[s] = sectors[s].grounded >> component & 1 ? -1 : UNREACHED;
        if (parents[s] == -1) cycles->order[reached++] = s;
    }
    while (reached < junction->sector_count) {
        int link = -1, next = -1;
        for (int l = 0; l < junction->link_count; l++) {
            const bool first_is_new = parents[links[l].ends[0]] == UNREACHED;
            if (first_is_new == (parents[links[l].ends[1]] == UNREACHED)) continue;
            if (link >= 0 && links[l].weight >= links[link].weight) continue;
            link = l;
            next = links[l].ends[!first_is_new];
        }
        for (int s = 0; link < 0 && s < junction->sector_count; s++)
            if (parents[s] == UNREACHED && (next < 0 || sectors[s].young > sectors[next].young))
                next = s;
        parents[next] = link;
        cycles->order[reached++] = next;
    }
}

/* Carries the forces on the sectors, which it uses up, along the forest to its roots. */
static void carry(const synge_cycles *cycles, double *forces, double *on_links)
{
    const synge_junction *junction = cycles->junction;
    memset(on_links, 0, (size_t)junction->link_count * sizeof *on_links);
    for (int i = junction->sector_count - 1; i >= 0; i--) {
        const int sector = cycles->order[i], link = cycles->parents[sector];
        if (link < 0) continue;
        const int *ends = junction->links[link].ends;
        on_links[link] = ends[0] == sector ? forces[sector] : -forces[sector];
        forces[ends[ends[0] == sector]] += forces[sector];
    }
}

synge_status synge_cycles_create(synge_pool *pool, const synge_junction *junction, int component,
                                 synge_cycles *cycles)
{
    const int64_t sectors = junction->sector_count, links = junction->link_count;
    *cycles = (synge_cycles){.junction = junction,
                             .kernel = SYNGE_NEW(pool, double, links *links),
                             .order = SYNGE_NEW(pool, int, sectors),
                             .parents = SYNGE_NEW(pool, int, sectors),
                             .work = SYNGE_NEW(pool, double, sectors + links * (links + 1))};
    SYNGE_TRY(pool->ctx->status);
    grow_forest(component, cycles);
    for (int l = 0; l < links; l++) {
        const int *ends = junction->links[l].ends;
        if (cycles->parents[ends[0]] == l || cycles->parents[ends[1]] == l) continue;
        double *cycle = &cycles->kernel[cycles->count++ * links];
        for (int s = 0; s < sectors; s++) cycles->work[s] = (s == ends[1]) - (s == ends[0]);
        carry(cycles, cycles->work, cycle);
        cycle[l] = 1;
    }
    return SYNGE_OK;
}

void synge_cycles_solve(const synge_cycles *cycles, const double *lambda, const double *reference,
                        double *result)
{
    const synge_junction *junction = cycles->junction;
    const int links = junction->link_count, count = cycles->count;
    const double *kernel = cycles->kernel;
    memcpy(cycles->work, lambda, (size_t)junction->sector_count * sizeof *lambda);
    carry(cycles, cycles->work, result);

    double *amounts = cycles->work, *gram = amounts + count;
    memset(amounts, 0, (size_t)count * (count + 1) * sizeof *amounts);
    for (int l = 0; l < links; l++) {
        const double weight = reference ? junction->links[l].weight : 1;
        for (int a = 0; a < count; a++) {
            const double weighted = weight * kernel[a * links + l];
            amounts[a] += weighted * (result[l] - (reference ? reference[l] : 0));
            for (int b = 0; b <= a; b++) gram[a * count + b] += weighted * kernel[b * links + l];
        }
    }
    if (!synge_cholesky(count, gram)) return;
    synge_cholesky_solve(count, gram, amounts);
    for (int a = 0; a < count; a++)
        for (int l = 0; l < links; l++) result[l] -= amounts[a] * kernel[a * links + l];
}
