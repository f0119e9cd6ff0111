#include "report/outside_meter.hpp"

#include <utility>

#include <sdd/engine_settings.hpp>

namespace sdd {

void OutsideMeter::set_rate(Rate rate, Time time) {
    const FineTime before = std::exchange(per_byte_, rate == Rate{} ? 0 : time_per_byte(rate));
    if (before == per_byte_) return;
    // What it owes is a number of bytes.
    const FineTime owed = before == 0 ? -fine(EngineSettings{}.catch_up) : due_ - fine(time);
    const long double scale = owed > 0 ? static_cast<long double>(per_byte_) / static_cast<long double>(before) : 1;
    due_ = fine(time) + static_cast<FineTime>(static_cast<long double>(owed) * scale);
}

void OutsideMeter::charge(Time time, std::uint32_t length) {
    forfeit(time - EngineSettings{}.catch_up);
    due_ += per_byte_ * length;
}

}  // namespace sdd
