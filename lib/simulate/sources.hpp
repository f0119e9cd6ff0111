// When one host's applications hand it each frame, in true time. One thread owns it.
#pragma once

#include <queue>

#include "core/wire.hpp"
#include "simulate/chance.hpp"
#include "simulate/scenario.hpp"

namespace sdd::simulate {

class Sources {
public:
    /// Replaces the streams with the host's part of a phase. Each starts at a random point of its first gap.
    void follow(const Phase& phase, std::uint32_t host, std::uint32_t frame_length, Time now, Chance& chance) {
        next_ = {};
        for (const Stream& stream : phase.streams) {
            if (stream.source != host) continue;
            const FineTime gap = time_per_byte(stream.rate) * wire_bytes(frame_length);
            next_.push({fine(now + chance.up_to(round_down(gap).time_since_epoch())), gap, stream.destination});
        }
    }

    [[nodiscard]] Time next_due() const { return next_.empty() ? never : round_down(next_.top().due); }

    /// Returns the destination of the frame that is due next.
    std::uint32_t take() {
        Next frame = next_.top();
        next_.pop();
        frame.due += frame.gap;
        next_.push(frame);
        return frame.destination;
    }

private:
    struct Next {
        FineTime due;
        FineTime gap;
        std::uint32_t destination;
        auto operator<=>(const Next&) const = default;
    };

    std::priority_queue<Next, std::vector<Next>, std::greater<>> next_;
};

}  // namespace sdd::simulate
