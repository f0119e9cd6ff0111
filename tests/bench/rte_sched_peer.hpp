// DPDK's own hierarchical scheduler, behind SDD's parser and classifier.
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

/// The three levels that rte_sched has. Only the last has weights.
struct Tree {
    std::uint32_t subports = 1;
    std::uint32_t pipes = 1;             ///< In each subport.
    std::vector<std::uint32_t> weights;  ///< Of the one or four queues in each pipe.

    [[nodiscard]] std::uint32_t leaves() const { return subports * pipes * weights.size(); }
};

/// Set up for its best speed: one traffic class, short rings, and token buckets that are kept but never run dry, so
/// that it polls no pipe in vain and takes all of a pipe's packets in one visit.
class RteSchedPeer {
public:
    explicit RteSchedPeer(const Tree& tree) {
        const std::uint32_t queues = tree.leaves();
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
                                   .n_subports_per_port = tree.subports,
                                   .subport_profiles = &profile,
                                   .n_subport_profiles = 1,
                                   .n_max_subport_profiles = 1,
                                   .n_pipes_per_subport = tree.pipes};
        rte_sched_pipe_params pipe{.tb_rate = bytes_per_second / tree.pipes,
                                   .tb_size = bucket_bytes,
                                   .tc_period = period_ms,
                                   .tc_ov_weight = 1,
                                   .wrr_weights = {1, 1, 1, 1}};
        std::ranges::copy(tree.weights, pipe.wrr_weights);
        pipe.tc_rate[best_effort] = pipe.tb_rate;
        rte_sched_subport_params subport{.n_pipes_per_subport_enabled = tree.pipes,
                                         .pipe_profiles = &pipe,
                                         .n_pipe_profiles = 1,
                                         .n_max_pipe_profiles = 1};
        subport.qsize[best_effort] = static_cast<std::uint16_t>(8 * Traffic::depth_for(queues));

        port_.reset(rte_sched_port_config(&port));
        if (!port_) throw Error("rte_sched refused its settings");
        for (std::uint32_t id = 0; id < tree.subports; ++id) {
            if (rte_sched_subport_config(port_.get(), id, &subport, 0) != 0) throw Error("rte_sched refused a subport");
            for (std::uint32_t member = 0; member < tree.pipes; ++member) {
                if (rte_sched_pipe_config(port_.get(), id, member, 0) != 0) throw Error("rte_sched refused a pipe");
            }
        }

        // The classifier gives the number by which rte_sched knows a queue, so that no packet pays to convert it.
        std::vector<MappingEdit> edits;
        for (std::uint32_t queue = 0; queue < queues; ++queue) {
            const std::uint32_t owner = queue / tree.weights.size();
            rte_mbuf sample{};
            rte_sched_port_pkt_write(port_.get(), &sample, owner / tree.pipes, owner % tree.pipes, best_effort,
                                     queue % tree.weights.size(), RTE_COLOR_GREEN);
            const QueueId number = rte_mbuf_sched_queue_get(&sample);
            edits.push_back({.rank = queue + 1, .after = Mapping{parse_match(match_of(queue)), number}});
        }
        classifier_.apply(*rules_.compile(edits));
    }

    /// Returns how many it took.
    std::size_t enqueue(std::span<rte_mbuf*> mbufs) {
        const std::size_t count = mbufs.size();
        std::ranges::transform(mbufs, frames_.begin(), MbufOwner::frame_of);
        parser_.parse({frames_.data(), count}, {}, keys_.data(), infos_.data());
        classifier_.classify({keys_.data(), count}, {queues_.data(), count});
        for (std::size_t i = 0; i < count; ++i) {
            rte_mbuf_sched_set(mbufs[i], queues_[i], RTE_SCHED_TRAFFIC_CLASS_BE, RTE_COLOR_GREEN);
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
    std::array<QueueId, burst> queues_{};
};

}  // namespace sdd::bench
