// A progress bar on standard error, drawn only if that is a terminal and the work is slow. For the main thread.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string_view>

namespace sdd {

class ProgressBar {
public:
    ProgressBar();
    ProgressBar(const ProgressBar&) = delete;
    ProgressBar& operator=(const ProgressBar&) = delete;
    ~ProgressBar() { erase(); }

    /// `done` is from 0 to 1, or absent if the input's size is unknown. Redraws at most ten times a second.
    void show(std::uint64_t packets, std::optional<double> done);

    /// The same for work that is not in packets. `step` names it.
    void show(std::string_view step, std::optional<double> done);

    /// Frees the line for other output.
    void erase() noexcept;

private:
    bool enabled_;
    bool drawn_ = false;
    std::chrono::steady_clock::time_point next_drawing_;
};

}  // namespace sdd
