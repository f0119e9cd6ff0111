#include "present/progress.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <string>

#include <fmt/core.h>

namespace sdd {
namespace {

constexpr std::chrono::milliseconds redraw_interval{100};
constexpr std::size_t bar_width = 30;

}  // namespace

ProgressBar::ProgressBar()
    : enabled_(isatty(STDERR_FILENO) == 1), next_drawing_(std::chrono::steady_clock::now() + redraw_interval) {}

void ProgressBar::show(std::uint64_t packets, std::optional<double> done) {
    if (enabled_) show(fmt::format("{} packets", packets), done);
}

void ProgressBar::show(std::string_view step, std::optional<double> done) {
    const auto now = std::chrono::steady_clock::now();
    if (!enabled_ || now < next_drawing_) return;
    next_drawing_ = now + redraw_interval;

    std::string bar;
    if (done) {
        const double share = std::clamp(*done, 0.0, 1.0);
        const std::string filled(static_cast<std::size_t>(share * bar_width), '#');
        bar = fmt::format("[{:{}}] {:3.0f}%  ", filled, bar_width, 100 * share);
    }
    std::fputs(fmt::format("\r{}{}\033[K", bar, step).c_str(), stderr);
    drawn_ = true;
}

void ProgressBar::erase() noexcept {
    if (drawn_) std::fputs("\r\033[K", stderr);
    drawn_ = false;
}

}  // namespace sdd
