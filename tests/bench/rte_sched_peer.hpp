// DPDK's own hierarchical scheduler, with one pipe for each queue, behind SDD's parser and classifier.
#pragma once

#include <rte_sched.h>

#include <array>
#include <memory>

#include "api/mbuf_owner.hpp"
#include "classify/rule_compiler.hpp"
#include "grammar/parse.hpp"
#include "packet/parser.hpp"
#include "tests/bench/traffic.hpp"

namespace sdd::bench {

/// Set up for its best speed: one traffic class, short rings, and token buckets that are kept but never run dry, so
/// that it polls no pipe in vain and takes all of a pipe's packets in one visit.
class RteSchedPeer {
public:
    explicit RteSchedPeer(std::uint32_t queues) {
        constexpr std::uint64_t bytes_per_second = 50'000'000'000;
        constexpr std::uint64_t period_ms = 10;
        constexpr std::uint64_t bucket_bytes = 1'000'000'000;
        constexpr int best_effort = RTE_SCHED_TRAFFIC_CLASS_BE;

        rte_sched_subport_profile_params profile{
            .tb_rate = bytes_per_second, .tb_size = bucket_bytes, .tc_period = period_ms};
        std::ranges::fill(profile.tc_rate, bytes_per_second);
        rte_sched_port_params port{.name = "peer",
                                   .socket = huge_heap(),
                                   .rate = bytes_per_second,
                                   .mtu = 1522,
                                   .frame_overhead = RTE_SCHED_FRAME_OVERHEAD_DEFAULT,
                                   .n_subports_per_port = 1,
                                   .subport_profiles = &profile,
                                   .n_subport_profiles = 1,
                                   .n_max_subport_profiles = 1,
                                   .n_pipes_per_subport = queues};
        rte_sched_pipe_params pipe{.tb_rate = bytes_per_second / queues,
                                   .tb_size = bucket_bytes,
                                   .tc_period = period_ms,
                                   .tc_ov_weight = 1,
                                   .wrr_weights = {1, 1, 1, 1}};
        pipe.tc_rate[best_effort] = pipe.tb_rate;
        rte_sched_subport_params subport{.n_pipes_per_subport_enabled = queues,
                                         .pipe_profiles = &pipe,
                                         .n_pipe_profiles = 1,
                                         .n_max_pipe_profiles = 1};
        subport.qsize[best_effort] = static_cast<std::uint16_t>(8 * Traffic::depth_for(queues));

        port_.reset(rte_sched_port_config(&port));
        if (!port_ || rte_sched_subport_config(port_.get(), 0, &subport, 0) != 0)
            throw Error("rte_sched refused its settings");
        std::vector<MappingEdit> edits;
        for (std::uint32_t queue = 0; queue < queues; ++queue) {
            if (rte_sched_pipe_config(port_.get(), 0, queue, 0) != 0) throw Error("rte_sched refused a pipe");
            edits.push_back({.rank = queue + 1, .after = Mapping{parse_match(match_of(queue)), queue}});
        }
        classifier_.apply(*rules_.compile(edits));
    }

    /// Returns how many it took.
    std::size_t enqueue(std::span<rte_mbuf*> mbufs) {
        const std::size_t count = mbufs.size();
        std::ranges::transform(mbufs, frames_.begin(), MbufOwner::frame_of);
        parser_.parse({frames_.data(), count}, {}, keys_.data(), infos_.data());
        classifier_.classify({keys_.data(), count}, {pipes_.data(), count});
        for (std::size_t i = 0; i < count; ++i) {
            rte_sched_port_pkt_write(port_.get(), mbufs[i], 0, pipes_[i], RTE_SCHED_TRAFFIC_CLASS_BE, 0,
                                     RTE_COLOR_GREEN);
        }
        return rte_sched_port_enqueue(port_.get(), mbufs.data(), count);
    }

    std::size_t dequeue(std::span<rte_mbuf*> mbufs) {
        return rte_sched_port_dequeue(port_.get(), mbufs.data(), mbufs.size());
    }

private:
    std::unique_ptr<rte_sched_port, decltype(&rte_sched_port_free)> port_{nullptr, rte_sched_port_free};
    FrameParser parser_;
    RuleCompiler rules_;
    Classifier classifier_;
    std::array<Frame, burst> frames_;
    alignas(64) std::array<FlowKey, burst> keys_;
    std::array<FrameInfo, burst> infos_;
    std::array<QueueId, burst> pipes_{};
};

}  // namespace sdd::bench
