#include "fabric/striping.hpp"

#include <algorithm>
#include <span>

#include <fmt/core.h>

#include "core/refusal.hpp"

namespace sdd::fabric {
namespace {

/// Every row has `width` cells of `rare`, and `usual` in the rest.
struct Stripe {
    std::uint32_t usual = 0;
    std::uint32_t rare = 0;
    std::uint32_t width = 0;
};

void check_clos(ClosSize size) {
    constexpr std::uint64_t most_cells = 1 << 22;
    constexpr std::uint32_t most_uplinks = 1 << 16;
    const auto [leaves, spines, uplinks] = size;
    if (leaves == 0 || spines == 0) refuse("L, the leaves, and K, the spines, must be at least 1");
    if (uplinks < spines || uplinks > most_uplinks)
        refuse(fmt::format("N, the uplinks of a leaf, must be from K, which is {}, to {}", spines, most_uplinks));
    if (std::uint64_t{leaves} * spines > most_cells) refuse(fmt::format("L times K may be at most {}", most_cells));
    if (const std::uint64_t cables = std::uint64_t{leaves} * uplinks; cables % spines != 0)
        refuse(fmt::format("{} spines cannot share {} uplinks equally; K must divide L times N", spines, cables));
}

/// Lays the stripes of `rows` at equal steps around the columns from `first` on. The step is a fraction: the paper
/// adds N/D for each row, which as a whole number would overfill some spines.
void stagger(std::span<std::vector<std::uint32_t>> rows, std::size_t first, Stripe stripe) {
    for (std::size_t row = 0; row < rows.size(); ++row) {
        const std::size_t columns = rows[row].size() - first;
        for (std::size_t offset = 0; offset < stripe.width; ++offset)
            rows[row][first + (row * columns / rows.size() + offset) % columns] = stripe.rare;
    }
}

}  // namespace

Striping rotation_striping(ClosSize size) {
    check_clos(size);
    const std::uint32_t least = size.uplinks / size.spines;
    const Stripe stripe{least + 1, least, size.spines - size.uplinks % size.spines};
    Striping rows(size.leaves, std::vector(size.spines, stripe.usual));
    // Steps of one fill the spines equally only in whole turns, so the last turn takes longer ones.
    for (std::uint32_t first = 0; first < size.leaves; first += size.spines)
        stagger(std::span{rows}.subspan(first, std::min(size.spines, size.leaves - first)), 0, stripe);
    return rows;
}

Striping group_striping(ClosSize size) {
    check_clos(size);
    const std::uint32_t least = size.uplinks / size.spines;
    const std::uint32_t extra = size.uplinks % size.spines;
    const Stripe stripe =
        2 * extra <= size.spines ? Stripe{least, least + 1, extra} : Stripe{least + 1, least, size.spines - extra};
    Striping rows(size.leaves, std::vector(size.spines, stripe.usual));
    if (extra == 0) return rows;

    const std::size_t alike = std::size_t{size.leaves} * stripe.width / size.spines;
    const std::size_t sets = size.leaves / alike - (size.leaves % alike == 0 ? 0 : 1);
    for (std::size_t row = 0; row < sets * alike; ++row)
        std::ranges::fill(std::span{rows[row]}.subspan(row / alike * stripe.width, stripe.width), stripe.rare);
    stagger(std::span{rows}.subspan(sets * alike), sets * stripe.width, stripe);
    return rows;
}

}  // namespace sdd::fabric
