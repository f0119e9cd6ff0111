// The ends are the points of a cube, and one hop changes one digit: directly in HyperX, through a switch in BCube.
// Between two points there is a path for each dimension, which corrects the digits in falling cyclic order and that
// dimension's last. A source where it is right already first steps aside in it. No two of them share a node.
//
// A label is the dimension, its digit of the destination, and then the other digits in the order of their correction.
#include <algorithm>

#include "fabric/xpath/families.hpp"

namespace sdd::fabric::xpath {
namespace {

using Point = std::uint32_t;

struct Grid {
    std::uint32_t side = 0;
    std::vector<Point> strides;  ///< By dimension.

    [[nodiscard]] std::uint32_t dimensions() const { return static_cast<std::uint32_t>(strides.size()); }
    [[nodiscard]] std::uint32_t digit(Point point, std::uint32_t dimension) const {
        return point / strides[dimension] % side;
    }
    [[nodiscard]] Point with(Point point, std::uint32_t dimension, std::uint32_t value) const {
        return point - digit(point, dimension) * strides[dimension] + value * strides[dimension];
    }
};

constexpr std::uint32_t no_dimension = ~0U;

/// A point, or the switch that joins the points which differ from it only in `dimension`.
struct Site {
    Point point = 0;
    std::uint32_t dimension = no_dimension;
};

struct Cube {
    Grid grid;
    std::vector<Relay> points;
    std::vector<Relay> switches;  ///< By point, then dimension. Empty in HyperX.
    std::vector<Site> sites;
};

class CubeRoutes final : public Routes {
public:
    CubeRoutes(Cube cube, bool even)
        : cube_(std::move(cube)),
          grid_(cube_.grid),
          dimensions_(grid_.dimensions()),
          digit_bits_(bits_for(grid_.side)),
          even_(even) {}

    [[nodiscard]] Size size() const override {
        const std::uint64_t sets = std::uint64_t{dimensions_} * cube_.points.size();
        return {sets * (cube_.points.size() - 1), sets, bits_for(dimensions_) + dimensions_ * digit_bits_};
    }

    [[nodiscard]] bool has_set(Label label) const override {
        for (std::uint32_t place = 0; place < dimensions_; ++place)
            if (digit_at(label, place) >= grid_.side) return false;
        return last_of(label) < dimensions_;
    }

    [[nodiscard]] std::vector<Label> labels(Relay, Relay destination) const override {
        std::vector<Label> all;
        for (std::uint32_t last = 0; last < dimensions_; ++last) {
            Label label = last;
            for (std::uint32_t place = 0; place < dimensions_; ++place)
                label = label << digit_bits_ | grid_.digit(cube_.sites[destination].point, dimension_at(last, place));
            all.push_back(label);
        }
        return all;
    }

    [[nodiscard]] Relay next(Label label, Relay at) const override {
        const Site& here = cube_.sites[at];
        const std::uint32_t last = last_of(label);
        for (std::uint32_t place = 1; place < dimensions_; ++place) {
            const std::uint32_t dimension = dimension_at(last, place);
            const std::uint32_t wanted = digit_at(label, place);
            if (dimension == here.dimension || wanted != grid_.digit(here.point, dimension))
                return correct(here, last, digit_at(label, 0), dimension, wanted);
        }
        return finish(here, last, digit_at(label, 0));
    }

    [[nodiscard]] std::vector<Run> runs(Relay at) const override {
        const Site& here = cube_.sites[at];
        std::vector<Run> all;
        for (std::uint32_t last = 0; last < dimensions_; ++last) {
            const bool in_passing = here.dimension != no_dimension && here.dimension != last;
            for (std::uint32_t value = 0; value < grid_.side; ++value)
                if (!in_passing || value != grid_.digit(here.point, last))
                    add_runs(all, {here, last, value, in_passing}, 1, last << digit_bits_ | value);
        }
        return all;
    }

    /// Exchanging two values of a digit turns one table into the other, if that keeps prefixes and steps aside.
    [[nodiscard]] Relay representative(Relay at) const override {
        if (!even_) return at;
        const Site& here = cube_.sites[at];
        Point point = here.point;
        for (std::uint32_t dimension = 0; dimension < dimensions_; ++dimension) {
            const std::uint32_t value = grid_.digit(point, dimension);
            std::uint32_t first = first_of_block(value, grid_.side);
            // An odd side's last value steps aside to the one before, which no exchange may then move.
            if (const std::uint32_t fixed = grid_.side - 2; grid_.side % 2 == 1)
                first = value == fixed ? value : std::max(first, first_of_block(value, fixed));
            point = grid_.with(point, dimension, first);
        }
        return here.dimension == no_dimension ? cube_.points[point] : switch_of(point, here.dimension);
    }

private:
    /// The sets that correct `last` last, to `value`, as one node sees them.
    struct Group {
        Site here;
        std::uint32_t last;
        std::uint32_t value;
        bool in_passing;  ///< The node is a switch of another dimension, so it sees only sets that correct that now.
    };

    [[nodiscard]] std::uint32_t last_of(Label label) const {
        return static_cast<std::uint32_t>(std::uint64_t{label} >> dimensions_ * digit_bits_);
    }
    [[nodiscard]] std::uint32_t digit_at(Label label, std::uint32_t place) const {
        return label >> (dimensions_ - 1 - place) * digit_bits_ & ((1U << digit_bits_) - 1);
    }
    [[nodiscard]] std::uint32_t dimension_at(std::uint32_t last, std::uint32_t place) const {
        return (last + dimensions_ - place) % dimensions_;
    }
    [[nodiscard]] Relay switch_of(Point point, std::uint32_t dimension) const {
        return cube_.switches[std::size_t{point} * dimensions_ + dimension];
    }

    [[nodiscard]] Relay step(const Site& here, std::uint32_t dimension, std::uint32_t value) const {
        if (here.dimension == no_dimension && !cube_.switches.empty()) return switch_of(here.point, dimension);
        return cube_.points[grid_.with(here.point, dimension, value)];
    }

    /// The hop while `dimension` is the first that is wrong.
    [[nodiscard]] Relay correct(const Site& here, std::uint32_t last, std::uint32_t value, std::uint32_t dimension,
                                std::uint32_t wanted) const {
        const bool aside =
            here.dimension == no_dimension ? grid_.digit(here.point, last) == value : here.dimension == last;
        if (!aside) return step(here, dimension, wanted);
        return step(here, last, (value ^ 1) < grid_.side ? value ^ 1 : value - 1);
    }

    /// The hop once all other digits are right.
    [[nodiscard]] Relay finish(const Site& here, std::uint32_t last, std::uint32_t value) const {
        const bool arrived = here.dimension == no_dimension && grid_.digit(here.point, last) == value;
        return arrived ? cube_.points[here.point] : step(here, last, value);
    }

    /// The labels that start with `head`, whose digits before `place` are the node's own.
    void add_runs(std::vector<Run>& all, const Group& group, std::uint32_t place, Label head) const {
        if (place == dimensions_) return all.push_back({head, head, finish(group.here, group.last, group.value)});
        const std::uint32_t dimension = dimension_at(group.last, place);
        const std::uint32_t own = grid_.digit(group.here.point, dimension);
        const bool switched_here = dimension == group.here.dimension;
        const unsigned rest = (dimensions_ - 1 - place) * digit_bits_;
        for (std::uint32_t wanted = 0; wanted < grid_.side; ++wanted) {
            const Label longer = head << digit_bits_ | wanted;
            if (wanted == own && !switched_here)
                add_runs(all, group, place + 1, longer);
            else if (switched_here || !group.in_passing)
                all.push_back({longer << rest, longer << rest | ((1U << rest) - 1),
                               correct(group.here, group.last, group.value, dimension, wanted)});
        }
    }

    Cube cube_;
    const Grid& grid_;
    std::uint32_t dimensions_;
    unsigned digit_bits_;
    bool even_;
};

/// The points that differ from `point` in `dimension` alone, and itself, in order.
std::vector<Relay> line_through(const Cube& cube, Point point, std::uint32_t dimension) {
    std::vector<Relay> line(cube.grid.side);
    const Point first = cube.grid.with(point, dimension, 0);
    for (std::uint32_t value = 0; value < cube.grid.side; ++value)
        line[value] = cube.points[first + value * cube.grid.strides[dimension]];
    return line;
}

bool is_hyperx(const Network& network, const Cube& cube) {
    for (Point point = 0; point < cube.points.size(); ++point) {
        const std::vector<Relay>& neighbours = network.neighbours(cube.points[point]);
        if (neighbours.size() != std::size_t{cube.grid.dimensions()} * (cube.grid.side - 1)) return false;
        for (std::uint32_t dimension = 0; dimension < cube.grid.dimensions(); ++dimension)
            for (const Relay other : line_through(cube, point, dimension))
                if (other != cube.points[point] && !std::ranges::binary_search(neighbours, other)) return false;
    }
    return true;
}

/// False unless every line of points has a switch of its own, and the points have no other links.
bool find_switches(const Network& network, Cube& cube) {
    for (Point point = 0; point < cube.points.size(); ++point) {
        const std::vector<Relay>& neighbours = network.neighbours(cube.points[point]);
        if (neighbours.size() != cube.grid.dimensions()) return false;
        for (std::uint32_t dimension = 0; dimension < cube.grid.dimensions(); ++dimension) {
            const std::vector<Relay> line = line_through(cube, point, dimension);
            const auto found = std::ranges::find_if(neighbours, [&](Relay r) { return network.neighbours(r) == line; });
            if (found == neighbours.end()) return false;
            cube.switches.push_back(*found);
            cube.sites[*found] = {cube.grid.with(point, dimension, 0), dimension};
        }
    }
    return cube.points.size() + cube.switches.size() / cube.grid.side == network.size();
}

}  // namespace

std::unique_ptr<Routes> cube_routes(const Network& network) {
    const std::size_t points = network.ends().size();
    for (std::uint32_t side = 2; side <= points; ++side) {
        Grid grid{side};
        std::uint64_t volume = 1;
        for (; volume < points; volume *= side) grid.strides.push_back(static_cast<Point>(volume));
        if (volume != points) continue;
        Cube cube{std::move(grid), network.ends(), {}, std::vector<Site>(network.size())};
        for (Point point = 0; point < points; ++point) cube.sites[cube.points[point]].point = point;
        if (points == network.size() ? is_hyperx(network, cube) : find_switches(network, cube))
            return std::make_unique<CubeRoutes>(std::move(cube), network.hosts_are_even());
    }
    return nullptr;
}

}  // namespace sdd::fabric::xpath
