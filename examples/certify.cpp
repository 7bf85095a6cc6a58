// Bounds on the error of a displacement from another solver: here, Euler-Bernoulli beam theory for
// a cantilever under a shear force at its tip. How wrong is it, as the beam gets more slender?
#include <synge/synge.h>

#include <cstdio>
#include <memory>
#include <stdexcept>
#include <vector>

namespace
{

constexpr double young = 2.1e5, shear_force = -1, inertia = 1.0 / 12;
constexpr int cells_across = 4, row = 2 * cells_across + 1;

struct Destroy {
    void operator()(synge_solver *solver) const
    {
        synge_destroy(&solver);
    }
};

// This rank's length of a beam of unit depth, in six-node triangles.
struct Beam {
    std::vector<int64_t> ids;
    std::vector<double> points, displacement;
    std::vector<int32_t> elements, root, tip;

    Beam(int length, int rank, int ranks)
    {
        const int cells = cells_across * length;
        const int first = cells * rank / ranks, last = cells * (rank + 1) / ranks;
        for (int i = 2 * first; i <= 2 * last; i++)
            for (int j = 0; j < row; j++) add_node(length, i, j);
        for (int i = 0; i < 2 * (last - first); i += 2) {
            for (int j = 0; j < row - 1; j += 2) {
                const int32_t corner = i * row + j, across = corner + 2 * row + 2;
                for (const int32_t third : {corner + 2, corner + 2 * row})
                    elements.insert(elements.end(), {corner, third, across, (corner + third) / 2,
                                                     (third + across) / 2, (corner + across) / 2});
            }
        }
    }

    void add_node(int length, int i, int j)
    {
        const double x = i / (row - 1.0), y = j / (row - 1.0) - 0.5;
        const double curvature = shear_force / (young * inertia);
        if (i == 0) root.push_back(int32_t(ids.size()));
        if (i == length * (row - 1)) tip.push_back(int32_t(ids.size()));
        ids.push_back(int64_t(i) * row + j);
        points.insert(points.end(), {x, y});
        displacement.insert(displacement.end(), {-y * curvature * x * (length - x / 2),
                                                 curvature * x * x * (length - x / 3) / 2});
    }
};

void parabolic_shear(const double *point, double *traction, void *)
{
    traction[0] = 0;
    traction[1] = shear_force * (0.25 - point[1] * point[1]) / (2 * inertia);
}

const synge_report &certify(synge_solver *solver, const Beam &beam)
{
    const auto check = [solver](synge_status status) {
        if (status != SYNGE_OK) throw std::runtime_error(synge_message(solver));
    };
    const synge_field shear = {parabolic_shear, nullptr, 2};
    check(synge_set_mesh(solver, 2, 2, int32_t(beam.ids.size()), beam.ids.data(),
                         beam.points.data(), int32_t(beam.elements.size() / 6),
                         beam.elements.data()));
    check(
        synge_add_group(solver, "root", SYNGE_NODES, int32_t(beam.root.size()), beam.root.data()));
    check(synge_add_group(solver, "tip", SYNGE_NODES, int32_t(beam.tip.size()), beam.tip.data()));
    check(synge_set_model(solver, SYNGE_PLANE_STRESS, 1));
    check(synge_set_material(solver, "all", young, 0));
    check(synge_add_support(solver, "root", SYNGE_X | SYNGE_Y, nullptr));
    check(synge_add_load_field(solver, "tip", SYNGE_TRACTION, &shear));
    check(synge_certify(solver, beam.displacement.data()));
    return *synge_get_report(solver);
}

int run(int rank, int ranks)
{
    synge_solver *handle = nullptr;
    if (synge_create(MPI_COMM_WORLD, &handle) != SYNGE_OK) return 1;
    const std::unique_ptr<synge_solver, Destroy> solver(handle);
    try {
        for (const int length : {2, 5, 10}) {
            const synge_report &report = certify(solver.get(), Beam(length, rank, ranks));
            if (rank == 0)
                std::printf("length %2d: the error is at most %.2f%%, %s\n", length,
                            100 * report.relative_upper,
                            report.guaranteed ? "guaranteed" : report.reason);
        }
    } catch (const std::exception &error) { // Every rank gets here, with the same message.
        if (rank == 0) std::fprintf(stderr, "%s\n", error.what());
        return 1;
    }
    return 0;
}

} // namespace

int main(int argc, char **argv)
{
    int rank = 0, ranks = 1;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const int status = run(rank, ranks);
    MPI_Finalize();
    return status;
}
