// advancing_front POINTS TRIANGLES: CGAL's advancing-front reconstruction, with its default settings.
// POINTS holds three raw doubles a point, and TRIANGLES gets three raw 64-bit indices a triangle.

#include <CGAL/Advancing_front_surface_reconstruction.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>

#include <array>
#include <fstream>
#include <iterator>
#include <vector>

int main(int argc, char** argv) {
    if (argc != 3) return 2;
    std::vector<CGAL::Epick::Point_3> points;
    std::ifstream in(argv[1], std::ios::binary);
    for (double xyz[3]; in.read(reinterpret_cast<char*>(xyz), sizeof xyz);) points.emplace_back(xyz[0], xyz[1], xyz[2]);

    std::vector<std::array<std::size_t, 3>> triangles;
    CGAL::advancing_front_surface_reconstruction(points.begin(), points.end(), std::back_inserter(triangles));

    std::ofstream out(argv[2], std::ios::binary);
    out.write(reinterpret_cast<const char*>(triangles.data()), triangles.size() * sizeof triangles[0]);
    return out.flush() ? 0 : 1;
}
