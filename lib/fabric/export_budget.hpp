// Stops an export early that would fill the disk. One thread owns it.
#pragma once

#include <cstdint>
#include <string_view>

#include <fmt/core.h>

#include "core/refusal.hpp"

namespace sdd::fabric {

/// Nodes of one kind have files of much the same size, so the first few tell whether all would be too much.
class ExportBudget {
public:
    ExportBudget(std::string_view kind, std::size_t nodes) : kind_{kind}, nodes_{nodes} {}

    void spend_on_one_node(std::uint64_t bytes) {
        spent_ += bytes;
        const std::uint64_t expected = spent_ / ++done_ * nodes_;
        if (expected <= most_bytes) return;
        refuse(fmt::format("the {}' files would take about {} GiB, and the limit is {}; choose some with --only", kind_,
                           expected >> 30, most_bytes >> 30));
    }

private:
    static constexpr std::uint64_t most_bytes = std::uint64_t{4} << 30;

    std::string_view kind_;
    std::size_t nodes_;
    std::size_t done_ = 0;
    std::uint64_t spent_ = 0;
};

}  // namespace sdd::fabric
