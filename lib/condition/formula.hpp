// A queue's conditions, compiled: negations pushed down to the comparisons, and all that depends on time alone folded
// into timetables. The control thread builds it; it is then immutable.
#pragma once

#include <variant>
#include <vector>

#include "condition/guard.hpp"
#include "condition/inequality.hpp"
#include "condition/timetable.hpp"
#include "policy/period.hpp"
#include "policy/queue_table.hpp"

namespace sdd {

class Formula {
public:
    /// The OR of the queue's conditions. Unless `time_gates` keeps them, comparisons that read the clock are constants.
    static Formula compile(const QueueTable& queues, QueueId queue, TimeGates time_gates = TimeGates::keep);
    static Formula constant(bool open) { return Formula(Timetable(open)); }
    /// A condition of no queue: all its variables name theirs.
    static Formula compile(const QueueTable& queues, const Expression& condition);

    /// A guard narrows each timetable, and each inequality that reads the clock.
    [[nodiscard]] Probe probe(Time time, Knowledge knowledge, const Guard* guard = nullptr) const noexcept;
    /// Until when the formula keeps repeating with its periods, as it does at `time`.
    [[nodiscard]] Time steady_until(Time time, Knowledge knowledge, const Guard* guard = nullptr) const noexcept;
    void add_periods(CommonPeriod& common) const noexcept;

    [[nodiscard]] bool is_true() const { return timetable() != nullptr && timetable()->is_constant(true); }
    /// The whole formula as a table, if it is one.
    [[nodiscard]] const Timetable* timetable() const { return std::get_if<Timetable>(&node_); }
    /// Adds every queue variable that it reads.
    void list_reads(std::vector<Inequality::Read>& reads) const;

private:
    friend class FormulaCompiler;

    struct Junction {
        bool needs_all;  // AND, or else OR
        std::vector<Formula> operands;
    };
    using Node = std::variant<Timetable, Inequality, Junction>;

    /// Whether it is a table or an inequality to which a guard applies.
    [[nodiscard]] bool is_guarded_leaf() const noexcept;
    [[nodiscard]] Probe probe_guarded(Time time, Knowledge knowledge, const Guard& guard) const noexcept;

    explicit Formula(Node node) : node_(std::move(node)) {}

    Node node_;
};

}  // namespace sdd
