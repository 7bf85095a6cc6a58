#include "paper/cuts.h"

#include <stdlib.h>

static int any_rank(const double *point, int ranks)
{
    uint64_t seed = (uint64_t)(1e3 * point[0] + 1e6 * point[1] + 1e9 * point[2]);
    random_uniform(&seed);
    return (int)(random_uniform(&seed) * ranks);
}

box scattered_box(int dim, int order, int labels, uint64_t seed)
{
    box mesh = box_create(&(box_spec){.dim = dim,
                                      .order = order,
                                      .cells = {dim == 2 ? 6 : 4, dim == 2 ? 6 : 2, 2},
                                      .distortion = 0.25,
                                      .seed = seed,
                                      .rank_of = any_rank});
    int32_t *chosen = calloc((size_t)mesh.element_count + 1, sizeof *chosen);
    require(chosen, "out of memory");
    for (int32_t e = 0; e < mesh.element_count; e++)
        chosen[e] = (int32_t)(random_uniform(&seed) * labels);
    assert_ok(mesh.solver, synge_set_subdomains(mesh.solver, chosen));
    free(chosen);
    return mesh;
}

static int quarter_rank(const double *point, int ranks)
{
    return ((point[0] > 0.5) + 2 * (point[1] > 0.5)) % ranks;
}

box quartered_box(int dim, int order)
{
    const box mesh = box_create(&(box_spec){.dim = dim,
                                            .order = order,
                                            .cells = {4, dim == 2 ? 4 : 2, 2},
                                            .size = {dim - 1},
                                            .distortion = 0.3,
                                            .rank_of = quarter_rank});
    set_options(mesh.solver, "subdomains %s", dim == 2 ? "2x2" : "2x2x2");
    return mesh;
}
