#include "html/overview.hpp"

#include <bit>
#include <utility>

#include "html/packing.hpp"

namespace sdd::html {

void Overview::add(const Packet& packet) {
    if (rows_in_use_ == 0) origin_ = packet.time;
    if (packet.row >= rows_.size()) rows_.resize(std::size_t{packet.row} + 1);
    std::vector<Bin>& row = rows_[packet.row];
    if (row.empty()) ++rows_in_use_;
    while (rows_in_use_ * bins_per_row_ > max_bins_ && bins_per_row_ > 2) bins_per_row_ /= 2;

    const auto elapsed = static_cast<std::uint64_t>((packet.time - origin_).count());
    while (elapsed >> shift_ >= bins_per_row_) halve();
    const std::size_t index = elapsed >> shift_;
    if (index >= row.size()) {
        row.reserve(std::bit_ceil(index + 1));
        row.resize(index + 1);
    }
    ++row[index].packets;
    row[index].bytes += packet.length;
    row[index].outside += packet.outside ? 1 : 0;
}

void Overview::halve() {
    ++shift_;
    for (std::vector<Bin>& row : rows_) {
        std::vector<Bin> merged((row.size() + 1) / 2);
        for (std::size_t i = 0; i < row.size(); ++i) {
            merged[i / 2].packets += row[i].packets;
            merged[i / 2].bytes += row[i].bytes;
            merged[i / 2].outside += row[i].outside;
        }
        row = std::move(merged);
    }
}

std::string Overview::encode(std::size_t rows) const {
    std::string bytes;
    for (const std::vector<Bin>& row : rows_) {
        put_unsigned(bytes, row.size());
        for (const Bin& bin : row) {
            put_unsigned(bytes, bin.packets);
            if (bin.packets == 0) continue;
            put_unsigned(bytes, bin.bytes);
            put_unsigned(bytes, bin.outside);
        }
    }
    if (rows > rows_.size()) bytes.append(rows - rows_.size(), '\0');
    return bytes;
}

}  // namespace sdd::html
