// A pod is the racks that have the same uplinks. A path is the choice of an uplink (a plane) and, between pods, of
// that plane's core, so a label is the fields (plane, core, pod, rack). Within a pod the core is 0.
#include <algorithm>
#include <map>

#include "fabric/xpath/families.hpp"

namespace sdd::fabric::xpath {
namespace {

struct Pod {
    std::vector<Relay> racks;
    std::vector<Relay> uplinks;  ///< By plane.
};

struct Clos {
    std::vector<Pod> pods;
    std::vector<std::vector<Relay>> cores;  ///< By plane; none if there is one pod. Planes may share them.
};

enum class Tier : std::uint8_t { core, aggregation, rack };

struct Place {
    Tier tier = Tier::core;
    std::uint32_t pod = 0;
    std::uint32_t index = 0;  ///< The rack in its pod, or the plane.
};

class ClosRoutes final : public Routes {
public:
    ClosRoutes(const Network& network, Clos clos)
        : pods_(std::move(clos.pods)),
          cores_(std::move(clos.cores)),
          planes_(static_cast<std::uint32_t>(pods_[0].uplinks.size())),
          cores_per_plane_(cores_.empty() ? 1 : static_cast<std::uint32_t>(cores_[0].size())),
          places_(network.size()) {
        std::size_t widest = 0;
        for (std::uint32_t p = 0; p < pods_.size(); ++p) {
            const Pod& pod = pods_[p];
            for (std::uint32_t r = 0; r < pod.racks.size(); ++r) places_[pod.racks[r]] = {Tier::rack, p, r};
            for (std::uint32_t a = 0; a < planes_; ++a) places_[pod.uplinks[a]] = {Tier::aggregation, p, a};
            const std::uint64_t racks = pod.racks.size();
            size_.paths += racks * planes_ * (racks - 1 + (network.ends().size() - racks) * cores_per_plane_);
            widest = std::max(widest, pod.racks.size());
            even_ = even_ && pod.racks.size() == pods_[0].racks.size();
        }
        even_ = even_ && network.hosts_are_even();
        pod_shift_ = bits_for(widest);
        core_shift_ = pod_shift_ + bits_for(pods_.size());
        plane_shift_ = core_shift_ + bits_for(cores_per_plane_);
        size_.sets = std::uint64_t{planes_} * cores_per_plane_ * network.ends().size();
        size_.bits = plane_shift_ + bits_for(planes_);
    }

    [[nodiscard]] Size size() const override { return size_; }

    [[nodiscard]] bool has_set(Label label) const override {
        const auto [plane, core, pod, rack] = split(label);
        return plane < planes_ && core < cores_per_plane_ && pod < pods_.size() && rack < pods_[pod].racks.size();
    }

    [[nodiscard]] std::vector<Label> labels(Relay source, Relay destination) const override {
        const Place& to = places_[destination];
        const std::uint32_t cores = places_[source].pod == to.pod ? 1 : cores_per_plane_;
        std::vector<Label> all;
        for (std::uint32_t plane = 0; plane < planes_; ++plane)
            for (std::uint32_t core = 0; core < cores; ++core) all.push_back(join({plane, core, to.pod, to.index}));
        return all;
    }

    [[nodiscard]] Relay next(Label label, Relay at) const override {
        const auto [plane, core, pod, rack] = split(label);
        const Relay destination = pods_[pod].racks[rack];
        const Place& here = places_[at];
        if (here.tier == Tier::core) return pods_[pod].uplinks[plane];
        if (here.tier == Tier::aggregation) return here.pod == pod ? destination : cores_[plane][core];
        return at == destination ? at : pods_[here.pod].uplinks[plane];
    }

    [[nodiscard]] std::vector<Run> runs(Relay at) const override {
        const Place& here = places_[at];
        std::vector<Run> all;
        for (std::uint32_t plane = 0; plane < planes_; ++plane) {
            for (std::uint32_t core = 0; core < cores_per_plane_; ++core) {
                if (here.tier == Tier::rack || (here.tier == Tier::aggregation && here.index == plane)) {
                    add_pod_runs(all, here, plane, core);
                } else if (!cores_.empty() && cores_[plane][core] == at) {
                    for (std::uint32_t pod = 0; pod < pods_.size(); ++pod)
                        all.push_back(whole_pods(plane, core, pod, pod, pods_[pod].uplinks[plane]));
                }
            }
        }
        return all;
    }

    /// Exchanging pods, or racks, of one block turns one table into the other. The cores' tables are small.
    [[nodiscard]] Relay representative(Relay at) const override {
        const Place& here = places_[at];
        if (!even_ || here.tier == Tier::core) return at;
        const Pod& pod = pods_[first_of_block(here.pod, static_cast<std::uint32_t>(pods_.size()))];
        if (here.tier == Tier::aggregation) return pod.uplinks[0];
        return pod.racks[first_of_block(here.index, static_cast<std::uint32_t>(pod.racks.size()))];
    }

private:
    struct Fields {
        std::uint64_t plane, core, pod, rack;
    };

    [[nodiscard]] Label join(const Fields& f) const {
        return static_cast<Label>(f.plane << plane_shift_ | f.core << core_shift_ | f.pod << pod_shift_ | f.rack);
    }

    [[nodiscard]] Fields split(std::uint64_t label) const {
        const auto field = [&](unsigned from, unsigned to) { return (label & ((std::uint64_t{1} << to) - 1)) >> from; };
        return {label >> plane_shift_, field(core_shift_, plane_shift_), field(pod_shift_, core_shift_),
                field(0, pod_shift_)};
    }

    [[nodiscard]] Run whole_pods(std::uint32_t plane, std::uint32_t core, std::size_t first, std::size_t last,
                                 Relay next) const {
        return {join({plane, core, first, 0}), join({plane, core, last, pods_[last].racks.size() - 1}), next};
    }

    void add_pod_runs(std::vector<Run>& all, const Place& here, std::uint32_t plane, std::uint32_t core) const {
        const Pod& pod = pods_[here.pod];
        const auto up = [&] { return here.tier == Tier::rack ? pod.uplinks[plane] : cores_[plane][core]; };
        const auto add_racks = [&](std::size_t begin, std::size_t end, Relay next) {
            if (begin == end) return;
            all.push_back({join({plane, core, here.pod, begin}), join({plane, core, here.pod, end - 1}), next});
        };
        if (here.pod > 0) all.push_back(whole_pods(plane, core, 0, here.pod - 1, up()));
        if (here.tier == Tier::aggregation) {
            for (std::size_t rack = 0; rack < pod.racks.size(); ++rack) add_racks(rack, rack + 1, pod.racks[rack]);
        } else {
            if (core == 0) add_racks(0, here.index, up());
            add_racks(here.index, here.index + 1, pod.racks[here.index]);
            if (core == 0) add_racks(here.index + 1, pod.racks.size(), up());
        }
        if (here.pod + 1 < pods_.size()) all.push_back(whole_pods(plane, core, here.pod + 1, pods_.size() - 1, up()));
    }

    std::vector<Pod> pods_;
    std::vector<std::vector<Relay>> cores_;
    std::uint32_t planes_;
    std::uint32_t cores_per_plane_;
    std::vector<Place> places_;
    bool even_ = true;
    unsigned pod_shift_ = 0;
    unsigned core_shift_ = 0;
    unsigned plane_shift_ = 0;
    Size size_;
};

/// Groups the ends by their uplinks, and marks both in `in_pod`. None if an uplink is an end or is in two pods.
std::vector<Pod> find_pods(const Network& network, std::vector<bool>& in_pod) {
    std::vector<Pod> pods;
    std::map<std::vector<Relay>, std::size_t> by_uplinks;
    for (const Relay end : network.ends()) in_pod[end] = true;
    for (const Relay end : network.ends()) {
        const std::vector<Relay>& uplinks = network.neighbours(end);
        const auto [found, is_new] = by_uplinks.try_emplace(uplinks, pods.size());
        if (is_new) {
            for (const Relay uplink : uplinks) {
                if (in_pod[uplink]) return {};
                in_pod[uplink] = true;
            }
            pods.push_back({{}, uplinks});
        }
        pods[found->second].racks.push_back(end);
    }
    return pods;
}

/// Puts each pod's uplinks in the order of their cores. False unless all pods then reach the same cores.
bool find_planes(const Network& network, const std::vector<bool>& in_pod, Clos& clos) {
    for (Pod& pod : clos.pods) {
        std::vector<std::pair<std::vector<Relay>, Relay>> planes;
        for (const Relay uplink : pod.uplinks) {
            std::vector<Relay> cores = network.neighbours(uplink);
            std::erase_if(cores, [&](Relay relay) { return in_pod[relay]; });
            if (cores.size() + pod.racks.size() != network.neighbours(uplink).size()) return false;
            planes.emplace_back(std::move(cores), uplink);
        }
        std::ranges::sort(planes);
        std::vector<std::vector<Relay>> cores;
        for (std::size_t plane = 0; plane < planes.size(); ++plane) {
            pod.uplinks[plane] = planes[plane].second;
            cores.push_back(std::move(planes[plane].first));
            if (cores.back().empty() || cores.back().size() != cores.front().size()) return false;
        }
        if (clos.cores.empty()) clos.cores = cores;
        if (cores != clos.cores) return false;
    }
    return true;
}

}  // namespace

std::unique_ptr<Routes> clos_routes(const Network& network) {
    std::vector<bool> in_pod(network.size());
    Clos clos{find_pods(network, in_pod)};
    if (clos.pods.empty() || (clos.pods.size() > 1 && !find_planes(network, in_pod, clos))) return nullptr;
    return std::make_unique<ClosRoutes>(network, std::move(clos));
}

}  // namespace sdd::fabric::xpath
