/* With barycentric coordinates l_p, a stress s has the coefficient -grad l_p . s grad l_q on edge
 * pq. So the traction on side k gives piece k its coefficients on the edges at vertex k, and
 * continuity gives the others, vertex by vertex. The stress at the barycentre is the same in all
 * pieces, and follows from the mean stress, which the moments fix.
 *
 * Stresses here are the reference ones times the reference volume. */
#include "bound/equilibrium/linear.h"

/* A force, by its products with the gradients of the barycentric coordinates. */
typedef synge_wide force[4];
typedef synge_wide stress[6];

/* The vertex of a tetrahedron other than three given ones. */
SYNGE_INLINE int fourth(int a, int b, int c)
{
    return 6 - a - b - c;
}

/* The stresses[piece] at vertex `a`, from the tractions[side] there. In 3D, the coefficients of two
 * pieces k and l on their edges lp and kp add up to crossing[p]. */
SYNGE_INLINE void lift_vertex(int dim, int a, force *tractions, stress *stresses)
{
    synge_wide crossing[4] = {{0}}, half = SYNGE_WIDE_ZERO;
    SYNGE_EACH (p, dim == 3 ? 4 : 0) {
        if (p == a) continue;
        const int k = (p + 1) % 4 == a ? (p + 2) % 4 : (p + 1) % 4;
        crossing[p] = tractions[k][p] + tractions[fourth(a, p, k)][p];
        half += crossing[p] * 0.5;
    }
    SYNGE_EACH (k, dim + 1)
        SYNGE_EACH (p, dim + 1) {
            if (k == a || p == k) continue;
            stresses[k][synge_edge_between(k, p)] = tractions[k][p];
            if (p == a) continue;
            synge_wide sum = tractions[p][k] - tractions[p][p] - tractions[k][p] * 2;
            if (dim == 3)
                sum -= stresses[k][synge_edge_between(p, fourth(a, k, p))] = half - crossing[k];
            stresses[k][synge_edge_between(p, a)] = sum;
        }
}

/* Its transpose. */
SYNGE_INLINE void lower_vertex(int dim, int a, stress *strains, force *motions)
{
    synge_wide crossing[4] = {{0}}, half = SYNGE_WIDE_ZERO;
    SYNGE_EACH (k, dim + 1)
        SYNGE_EACH (p, dim + 1) {
            if (k == a) continue;
            motions[k][p] = p == k ? SYNGE_WIDE_ZERO : strains[k][synge_edge_between(k, p)];
        }
    SYNGE_EACH (k, dim + 1)
        SYNGE_EACH (p, dim + 1) {
            if (k == a || p == k || p == a) continue;
            const synge_wide strain = strains[k][synge_edge_between(p, a)];
            motions[p][k] += strain;
            motions[p][p] -= strain;
            motions[k][p] -= strain * 2;
            if (dim == 2 || p > fourth(a, k, p)) continue;
            crossing[k] = strains[k][synge_edge_between(p, fourth(a, k, p))] - strain -
                          strains[k][synge_edge_between(fourth(a, k, p), a)];
            half += crossing[k] * 0.5;
        }
    SYNGE_EACH (k, dim == 3 ? 4 : 0)
        SYNGE_EACH (p, 4) {
            if (k != a && p != k && p != a) motions[k][p] += half - crossing[p];
        }
}

/* The place of vertex `a` among those of side k. */
SYNGE_INLINE int place_on(int k, int a)
{
    return a - (a > k);
}

SYNGE_INLINE void to_force(int dim, const synge_batch *batch, const synge_wide *vector, force parts)
{
    synge_pull_back(dim, batch, false, 1, vector, parts + 1);
    parts[0] = -parts[1];
    for (int i = 2; i <= dim; i++) parts[0] -= parts[i];
}

/* Its transpose. */
SYNGE_INLINE void to_vector(int dim, const synge_batch *batch, const force parts,
                            synge_wide *vector)
{
    synge_wide reference[3];
    SYNGE_EACH (i, dim) reference[i] = parts[i + 1] - parts[0];
    synge_pull_back(dim, batch, true, 1, reference, vector);
}

/* Between the moments on a side and its nodal values, either way. `result` may be `given`. */
SYNGE_INLINE void apply_duals(int dim, const synge_wide *given, synge_wide *result)
{
    SYNGE_EACH (i, (dim + 1) * dim) {
        const int first = i / dim * dim * dim + i % dim;
        synge_wide sum = given[first];
        for (int j = 1; j < dim; j++) sum += given[first + j * dim];
        for (int j = 0; j < dim; j++)
            result[first + j * dim] = given[first + j * dim] * (dim + 1.0) - sum;
    }
}

/* The integral of a stress is the sum of its forces times their arms from the barycentre. */
SYNGE_INLINE void find_mean(int dim, const synge_batch *batch, const synge_wide *moments,
                            stress mean)
{
    synge_wide nodal[4][3] = {{{0}}}, net[3] = {{0}};
    force parts[4];
    SYNGE_EACH (a, dim + 1)
        SYNGE_EACH (c, dim) {
            SYNGE_EACH (k, dim + 1)
                if (k != a) nodal[a][c] += moments[(k * dim + place_on(k, a)) * dim + c];
            net[c] += nodal[a][c];
        }
    SYNGE_EACH (a, dim + 1) {
        for (int c = 0; c < dim; c++) nodal[a][c] -= net[c] * (1.0 / (dim + 1));
        to_force(dim, batch, nodal[a], parts[a]);
    }
    SYNGE_EACH (p, dim + 1)
        SYNGE_EACH (q, p) mean[synge_edge_between(p, q)] = (parts[p][q] + parts[q][p]) * -0.5;
}

/* Its transpose, added to `gradient`. */
SYNGE_INLINE void lower_mean(int dim, const synge_batch *batch, const stress strain,
                             synge_wide *gradient)
{
    synge_wide nodal[4][3], net[3] = {{0}};
    SYNGE_EACH (a, dim + 1) {
        force parts;
        SYNGE_EACH (p, dim + 1)
            parts[p] = p == a ? SYNGE_WIDE_ZERO : strain[synge_edge_between(p, a)] * -0.5;
        to_vector(dim, batch, parts, nodal[a]);
        for (int c = 0; c < dim; c++) net[c] += nodal[a][c];
    }
    SYNGE_EACH (i, (dim + 1) * dim)
        SYNGE_EACH (c, dim) {
            const int a = i % dim + (i % dim >= i / dim);
            gradient[i * dim + c] += nodal[a][c] - net[c] * (1.0 / (dim + 1));
        }
}

SYNGE_INLINE void weigh(int voigt, const synge_wide *metric, const stress given, stress weighed)
{
    SYNGE_EACH (s, voigt) {
        weighed[s] = metric[synge_symmetric(s, 0)] * given[0];
        for (int t = 1; t < voigt; t++) weighed[s] += metric[synge_symmetric(s, t)] * given[t];
    }
}

/* Replaces the stresses[vertex][piece] and their mean by half the gradient of
 *     sum |S|^2 + sum over pieces |P|^2 - 2 n Q . mean + 2 n^3 |mean|^2,
 * where a piece's stresses S add up to P, all of them to Q, and n is the number of vertices. */
SYNGE_INLINE void differentiate(int dim, const synge_batch *batch, stress (*stresses)[4],
                                stress mean)
{
    const int voigt = synge_voigt_size(dim);
    const double n = dim + 1, scale = (dim == 2 ? 2 : 6) / (n * n * (n + 1));
    synge_wide metric[21];
    stress total = {{0}}, sum;
    SYNGE_EACH (p, synge_packed(voigt, 0)) metric[p] = batch->metric[p] * scale;
#pragma GCC unroll 1
    for (int k = 0; k <= dim; k++) {
        stress piece = {{0}};
        SYNGE_EACH (s, voigt) {
            for (int j = 0; j < dim; j++) piece[s] += stresses[j + (j >= k)][k][s];
            total[s] += piece[s];
            piece[s] -= mean[s] * n;
        }
        SYNGE_EACH (j, dim) {
            for (int s = 0; s < voigt; s++) sum[s] = stresses[j + (j >= k)][k][s] + piece[s];
            weigh(voigt, metric, sum, stresses[j + (j >= k)][k]);
        }
    }
    SYNGE_EACH (s, voigt) sum[s] = mean[s] * (2 * n * n * n) - total[s] * n;
    weigh(voigt, metric, sum, mean);
}

SYNGE_INLINE void gradient_kernel(int dim, const synge_batch *batch,
                                  const synge_wide *restrict moments, synge_wide *energy,
                                  synge_wide *restrict gradient)
{
    stress stresses[4][4], mean;
    force forces[4];
    find_mean(dim, batch, moments, mean);
    apply_duals(dim, moments, gradient);
    SYNGE_EACH (a, dim + 1) {
        SYNGE_EACH (k, dim + 1)
            if (k != a)
                to_force(dim, batch, &gradient[(k * dim + place_on(k, a)) * dim], forces[k]);
        lift_vertex(dim, a, forces, stresses[a]);
    }
    differentiate(dim, batch, stresses, mean);
    SYNGE_EACH (a, dim + 1) {
        lower_vertex(dim, a, stresses[a], forces);
        SYNGE_EACH (k, dim + 1)
            if (k != a)
                to_vector(dim, batch, forces[k], &gradient[(k * dim + place_on(k, a)) * dim]);
    }
    apply_duals(dim, gradient, gradient);
    lower_mean(dim, batch, mean, gradient);
    synge_wide sums[3] = {{0}};
    SYNGE_EACH (i, (dim + 1) * dim * dim) sums[i % 3] += moments[i] * gradient[i];
    *energy = sums[0] + sums[1] + sums[2];
}

SYNGE_WIDE_KERNEL static void linear_gradient(const synge_batch *batch, const synge_wide *moments,
                                              synge_wide *energy, synge_wide *gradient)
{
    SYNGE_FOR_DIM(batch->lift->shape->dim, gradient_kernel, batch, moments, energy, gradient);
}

void synge_linear_gradient(const synge_batch *batch, const synge_wide *moments, synge_wide *energy,
                           synge_wide *gradient)
{
    linear_gradient(batch, moments, energy, gradient);
}
