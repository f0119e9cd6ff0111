// SDD's classifier beside rte_acl, on the same rules and keys, and what it costs to build, edit and feed.
// Keys come in random order, each within a rule chosen at random. They are all of different flows, unless said.
// Every run first checks that the two agree.
#include <benchmark/benchmark.h>
#include <rte_acl.h>

#include <string>
#include <vector>

#include "classify/rule_compiler.hpp"
#include "packet/parser.hpp"
#include "tests/classify/random_rules.hpp"
#include "tests/support/frames.hpp"

namespace sdd::test {
namespace {

constexpr std::size_t burst = 32;

using Generator = Match (*)(RandomRules&);

/// Mapping `i` leads to queue `i + 1`, so a result names its rule.
struct Workload {
    Workload(Generator generate, std::size_t rules) {
        for (QueueId i = 0; i < rules; ++i) edits.push_back({i, {}, Mapping{generate(random), i + 1}});
        for (FlowKey& key : keys) key = random.key_in(edits[random.below(rules)].after->match, Family::ipv4);
    }

    RandomRules random{1};
    std::vector<MappingEdit> edits;
    std::vector<FlowKey> keys{1 << 17};
};

class Acl {
public:
    /// rte_acl wants a byte first, and then groups of four bytes in network order.
    struct Key {
        std::array<std::uint8_t, 4> protocol;
        std::uint32_t src;
        std::uint32_t dst;
        std::uint16_t sport;
        std::uint16_t dport;

        static Key of(const FlowKey& key) {
            return {{key.protocol},
                    load<std::uint32_t>(&key.src),
                    load<std::uint32_t>(&key.dst),
                    htons(key.sport),
                    htons(key.dport)};
        }
    };

    explicit Acl(const std::vector<MappingEdit>& edits) {
        const rte_acl_param parameters{"bench", SOCKET_ID_ANY, sizeof(Rule), static_cast<std::uint32_t>(edits.size())};
        context_.reset(rte_acl_create(&parameters));
        const rte_acl_config config{.num_categories = 1,
                                    .num_fields = 5,
                                    .defs = {{RTE_ACL_FIELD_TYPE_BITMASK, 1, 0, 0, offsetof(Key, protocol)},
                                             {RTE_ACL_FIELD_TYPE_MASK, 4, 1, 1, offsetof(Key, src)},
                                             {RTE_ACL_FIELD_TYPE_MASK, 4, 2, 2, offsetof(Key, dst)},
                                             {RTE_ACL_FIELD_TYPE_RANGE, 2, 3, 3, offsetof(Key, sport)},
                                             {RTE_ACL_FIELD_TYPE_RANGE, 2, 4, 3, offsetof(Key, dport)}}};
        std::vector<Rule> rules(edits.size());
        std::ranges::transform(edits, rules.begin(), to_rule);
        built_ =
            context_ &&
            rte_acl_add_rules(context_.get(), reinterpret_cast<const rte_acl_rule*>(rules.data()), rules.size()) == 0 &&
            rte_acl_build(context_.get(), &config) == 0;
    }

    [[nodiscard]] bool built() const { return built_; }

    void classify(const Key* keys, QueueId* out) const {
        std::array<const std::uint8_t*, burst> pointers;
        for (std::size_t i = 0; i < burst; ++i) pointers[i] = reinterpret_cast<const std::uint8_t*>(&keys[i]);
        rte_acl_classify(context_.get(), pointers.data(), out, burst, 1);
    }

private:
    RTE_ACL_RULE_DEF(Rule, 5);

    static Rule to_rule(const MappingEdit& edit) {
        const Match& match = edit.after->match;
        const bool any = match.protocol == Match::any_protocol;
        const auto prefix = [](const Prefix& given) {
            return rte_acl_field{{.u32 = ntohl(load<std::uint32_t>(&given.bytes))}, {.u32 = given.length}};
        };
        const auto range = [](PortRange ports) { return rte_acl_field{{.u16 = ports.first}, {.u16 = ports.last}}; };
        const rte_acl_field protocol{{.u8 = static_cast<std::uint8_t>(match.protocol)},
                                     {.u8 = static_cast<std::uint8_t>(any ? 0 : 255)}};
        return {{1, RTE_ACL_MAX_PRIORITY - static_cast<int>(edit.rank), edit.after->queue},
                {protocol, prefix(match.src), prefix(match.dst), range(match.sport), range(match.dport)}};
    }

    std::unique_ptr<rte_acl_ctx, void (*)(rte_acl_ctx*)> context_{nullptr, rte_acl_free};
    bool built_ = false;
};

/// Counts CPU seconds for each of `items` in an iteration.
void report_cost(benchmark::State& state, const char* name, double items) {
    state.counters[name] = {items, benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert};
}

template <typename Classify>
void time_bursts(benchmark::State& state, std::size_t keys, Classify classify) {
    std::array<QueueId, burst> out;
    for ([[maybe_unused]] const auto iteration : state) {
        for (std::size_t first = 0; first < keys; first += burst) {
            classify(first, out);
            benchmark::DoNotOptimize(out);
        }
    }
    report_cost(state, "per_key", static_cast<double>(keys));
}

/// With no `flows`, an edit before each pass makes the classifier forget, so that it never sees a flow twice.
void sdd_classify(benchmark::State& state, Generator generate, std::size_t flows) {
    Workload work(generate, state.range());
    for (std::size_t i = flows; flows != 0 && i < work.keys.size(); ++i) {
        work.keys[i] = work.keys[work.random.below(flows)];
    }
    RuleCompiler compiler;
    Classifier classifier;
    classifier.apply(*compiler.compile(work.edits));
    const auto classify = [&](std::size_t first, auto& out) {
        if (flows == 0 && first == 0) {
            MappingEdit& edit = work.edits.front();
            edit.before = edit.after;
            edit.after->queue ^= 2;
            classifier.apply(*compiler.compile({&edit, 1}));
        }
        classifier.classify({&work.keys[first], burst}, out);
    };
    std::vector<QueueId> out(work.keys.size());
    for (int warm_up = 0; flows != 0 && warm_up < 12; ++warm_up) classifier.classify(work.keys, out);
    time_bursts(state, work.keys.size(), classify);
}

void acl_classify(benchmark::State& state, Generator generate) {
    const Workload work(generate, state.range());
    const Acl acl(work.edits);
    if (!acl.built()) return state.SkipWithError("rte_acl could not build these rules");
    std::vector<Acl::Key> keys(work.keys.size());
    std::ranges::transform(work.keys, keys.begin(), Acl::Key::of);

    Classifier classifier;
    classifier.apply(*RuleCompiler().compile(work.edits));
    std::vector<QueueId> ours(keys.size());
    std::vector<QueueId> theirs(keys.size());
    classifier.classify(work.keys, ours);
    for (std::size_t first = 0; first < keys.size(); first += burst) acl.classify(&keys[first], &theirs[first]);
    if (ours != theirs) return state.SkipWithError("the classifiers disagree");

    time_bursts(state, keys.size(), [&](std::size_t first, auto& out) { acl.classify(&keys[first], out.data()); });
}

void sdd_build(benchmark::State& state, Generator generate) {
    const Workload work(generate, state.range());
    for ([[maybe_unused]] const auto iteration : state) benchmark::DoNotOptimize(RuleCompiler().compile(work.edits));
}

void acl_build(benchmark::State& state, Generator generate) {
    const Workload work(generate, state.range());
    for ([[maybe_unused]] const auto iteration : state) {
        if (!Acl(work.edits).built()) return state.SkipWithError("rte_acl could not build these rules");
    }
}

/// Replaces mappings one to a patch, and enough of them to include the rebuilds that edits lead to.
void sdd_edit(benchmark::State& state, Generator generate) {
    constexpr int edits = 50'000;
    Workload work(generate, state.range());
    RuleCompiler compiler;
    Classifier classifier;
    classifier.apply(*compiler.compile(work.edits));
    for ([[maybe_unused]] const auto iteration : state) {
        for (int i = 0; i < edits; ++i) {
            MappingEdit& edit = work.edits[work.random.below(work.edits.size())];
            edit.before = edit.after;
            edit.after->match = generate(work.random);
            classifier.apply(*compiler.compile({&edit, 1}));
        }
    }
    report_cost(state, "per_edit", edits);
}

void parse(benchmark::State& state, const Bytes& frame, Simd simd) {
    std::vector<Bytes> copies(burst, frame);
    const auto length = static_cast<std::uint32_t>(frame.size());
    std::vector<Frame> frames;
    frames.reserve(burst);
    for (Bytes& copy : copies) frames.push_back({nullptr, copy.data(), length, length});
    FrameParser parser(simd);
    std::array<FlowKey, burst> keys;
    std::array<FrameInfo, burst> infos;
    time_bursts(state, burst, [&](std::size_t, auto&) { parser.parse(frames, {}, keys.data(), infos.data()); });
}

void register_all() {
    struct RuleKind {
        std::string name;
        Generator generate;
        std::vector<std::int64_t> counts;
    };
    const std::vector<RuleKind> kinds{
        {"wildcard", [](RandomRules& random) { return random.wildcard(Family::ipv4); }, {10, 1000, 10'000}},
        {"ranges",
         [](RandomRules& random) { return Match{.dport = random.range(1U << random.below(13))}; },
         {10, 10'000}},
        {"exact", [](RandomRules& random) { return random.exact(Family::ipv4); }, {16, 65'536, 1'000'000}}};
    const auto add = [](const std::string& name, auto function, const RuleKind& kind, std::int64_t count,
                        auto... more) {
        benchmark::RegisterBenchmark((name + '/' + kind.name).c_str(), function, kind.generate, more...)
            ->Arg(count)
            ->Unit(benchmark::kMillisecond);
    };
    for (const RuleKind& kind : kinds) {
        for (const std::int64_t count : kind.counts) {
            const bool acl_copes = count <= 65'536;
            add("classify/sdd", sdd_classify, kind, count, 0);
            for (const std::size_t flows : {1000, 100'000}) {
                if (kind.name != "exact") add("flows" + std::to_string(flows), sdd_classify, kind, count, flows);
            }
            if (acl_copes) add("classify/rte_acl", acl_classify, kind, count);
            if (count < 10'000) continue;
            add("build/sdd", sdd_build, kind, count);
            if (acl_copes) add("build/rte_acl", acl_build, kind, count);
            add("edit/sdd", sdd_edit, kind, count);
        }
    }
    benchmark::RegisterBenchmark("parse/ipv4", parse, udp_frame(), widest_simd());
    benchmark::RegisterBenchmark("parse/ipv4_sse2", parse, udp_frame(), Simd::sse2);
    benchmark::RegisterBenchmark("parse/vlan", parse, tagged(udp_frame()), widest_simd());
    benchmark::RegisterBenchmark("parse/ipv6", parse, udp_frame({"2001:db8::1", "2001:db8::2"}), widest_simd());
}

[[maybe_unused]] const bool registered = (register_all(), true);

}  // namespace
}  // namespace sdd::test
