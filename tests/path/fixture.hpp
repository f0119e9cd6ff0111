// An engine in virtual time, with frames that it may rewrite, for the tests of paths.
#pragma once

#include <gtest/gtest.h>

#include "engine/manager.hpp"
#include "engine/pipeline.hpp"
#include "grammar/parse.hpp"
#include "path/too_big.hpp"
#include "replay/frame_store.hpp"
#include "tests/engine/heap_calls.hpp"
#include "tests/support/frames.hpp"

namespace sdd::test {

using namespace std::chrono_literals;

inline constexpr PathId a{0xC6130001};
inline constexpr PathId b{0xC6130002};
inline constexpr PathId c{0xC6130003};
inline const FrameSpec over_ipv6{.src = "2001:db8::1", .dst = "2001:db8::2"};

inline Bytes part(const Bytes& frame, std::size_t from, std::size_t bytes = SIZE_MAX) {
    const std::span rest = std::span{frame}.subspan(from, std::min(bytes, frame.size() - from));
    return {rest.begin(), rest.end()};
}

inline PathId path_in(const Bytes& frame) {
    return path_of(frame).value_or(PathId{});
}

class Paths : public testing::Test, private FrameOwner {
protected:
    static constexpr EngineSettings settings{.max_queues = 8, .max_parents = 2, .max_packets = 8192};

    void TearDown() override {
        const Totals sum = pipeline.totals();
        EXPECT_EQ(sum.in + sum.generated, sum.sent + sum.dropped + sum.held);
    }

    void apply(const std::unique_ptr<Update>& update) {
        const std::uint64_t before = heap_calls();
        pipeline.apply(*update, now);
        EXPECT_EQ(heap_calls(), before);
    }
    void merge(const std::string& text) { apply(manager.merge(parse_program(text, "test"), now)); }
    void resolve(const std::string& destination, std::optional<std::vector<WeightedPath>> paths) {
        apply(manager.resolve(std::array{Resolution{parse_match("dst " + destination).dst, std::move(paths)}}, now));
    }

    void arrive(const Bytes& bytes) {
        const Frame frame = store_.keep({now, bytes, static_cast<std::uint32_t>(bytes.size())});
        const std::uint64_t before = heap_calls();
        pipeline.enqueue({&frame, 1}, now);
        EXPECT_TRUE(heap_calls() == before || bytes.size() > 1400) << "only this test's own store may allocate";
    }
    /// What leaves within that time.
    std::vector<Bytes> run(Duration time = 100us) {
        std::vector<Bytes> out;
        now += time;
        for (Departure departure; pipeline.run_until(now, {&departure, 1}) == 1; store_.release(departure.handle)) {
            const Frame frame = view(departure.handle);
            out.emplace_back(frame.data, frame.data + frame.readable);
            starts.push_back(departure.start);
        }
        return out;
    }
    /// Empty unless just one packet leaves.
    Bytes pass(const Bytes& frame) {
        arrive(frame);
        const std::vector<Bytes> out = run();
        return out.size() == 1 ? out.front() : Bytes{};
    }
    /// Empty if it is dropped.
    Bytes receive(Bytes frame) {
        const auto length = static_cast<std::uint32_t>(frame.size());
        const Remainder rest = pipeline.receive({nullptr, frame.data(), length, length}, now);
        return part(frame, rest.offset, rest.length);
    }
    std::vector<PathId> paths_of_flows(std::uint16_t first_port = 1024) {
        std::vector<PathId> paths(1000);
        for (PathId& path : paths) path = path_in(pass(udp_frame({.sport = first_port++})));
        return paths;
    }
    std::vector<PathRequest> requests() {
        std::vector<PathRequest> taken(16);
        taken.resize(pipeline.take_path_requests(taken));
        return taken;
    }
    [[nodiscard]] PathStats stats() const { return pipeline.totals().paths; }

    Time now = time_from_ns(1'800'000'000'000'000'000);
    Manager manager{settings};
    Pipeline pipeline{settings, *this};
    std::vector<Time> starts;
    std::vector<Bytes> answers;

private:
    Frame view(void* handle) noexcept override { return store_.view(handle); }
    Draft edit(void* handle, std::uint32_t extra) noexcept override { return store_.edit(handle, extra); }
    void discard(void* handle, DropReason /*reason*/) noexcept override { store_.release(handle); }
    Frame seal(void* handle, std::uint32_t length) noexcept override { return store_.seal(handle, length); }
    Frame excerpt(void* handle, std::uint32_t offset, std::uint32_t bytes, std::uint32_t room) noexcept override {
        return store_.excerpt(handle, offset, bytes, room);
    }
    bool answer(const IcmpFrame& answer) noexcept override {
        answers.emplace_back(answer.view().begin(), answer.view().end());
        return true;
    }

    FrameStore store_;
};

}  // namespace sdd::test
