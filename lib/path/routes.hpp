// A policy's `path`, `decapsulate` and `unmark` statements, compiled. The control thread makes and destroys it. It
// never changes, so all the TX lcores read the same one.
#pragma once

#include <span>
#include <vector>

#include "classify/classifier.hpp"
#include "policy/path_table.hpp"

namespace sdd {

class Routes {
public:
    /// Numbers the rules from 1, as the classifier numbers queues.
    using RuleId = QueueId;
    static constexpr RuleId no_rule = default_queue;

    explicit Routes(const PathTable& table = {});

    [[nodiscard]] bool resolves() const noexcept { return resolves_; }
    /// Whether any rule adds a header; marks; marks ports.
    [[nodiscard]] bool tunnels() const noexcept { return tunnels_; }
    [[nodiscard]] bool marks() const noexcept { return marks_; }
    [[nodiscard]] bool marks_ports() const noexcept { return marks_ports_; }
    /// The most that a rule which fails over asks for, or zero.
    [[nodiscard]] std::uint32_t connections() const noexcept { return connections_; }
    void classify(std::span<const FlowKey> keys, std::span<RuleId> out) const noexcept {
        classifier_.classify(keys, out);
    }
    [[nodiscard]] const PathStatement& rule(RuleId id) const noexcept { return rules_[id - 1]; }
    /// Has every bit set in the fields that the choice of a rule may depend on.
    [[nodiscard]] const FlowKey& fields_read() const noexcept { return fields_read_; }
    /// Null unless the first rule that matches is XPath's.
    [[nodiscard]] const Xpath* xpath_for(const FlowKey& key) const noexcept;

    [[nodiscard]] bool decapsulates() const noexcept { return !endings_.empty(); }
    [[nodiscard]] bool ends_here(PathId path) const noexcept;

    [[nodiscard]] bool unmarks() const noexcept { return !unmarked_.empty(); }
    [[nodiscard]] bool unmarks(std::span<const std::uint8_t> source) const noexcept;

private:
    struct Range {
        PathId first;
        PathId last;
    };

    void add(const PathStatement& rule);

    Classifier classifier_;
    std::vector<PathStatement> rules_;
    std::vector<Range> endings_;  // sorted, and apart
    FlowKey fields_read_{.family = Family{UINT8_MAX}};
    std::vector<Prefix> unmarked_;
    std::uint32_t connections_ = 0;
    bool resolves_ = false;
    bool tunnels_ = false;
    bool marks_ = false;
    bool marks_ports_ = false;
};

}  // namespace sdd
