// Random policies for a link of 80 Gb/s, with periods so short that a few microseconds show all their behaviour.
#pragma once

#include "tests/engine/rig.hpp"
#include "tests/support/plain.hpp"

namespace sdd::test {

/// Queues are q0, q1 and so on, and port N is mapped to qN.
class RandomPolicy {
public:
    static constexpr Duration span{2500};  ///< In which timed statements fall.

    RandomPolicy(Dice& dice, int queues, bool packets_alike) : dice_(dice), packets_alike_(packets_alike) {
        const int shape = dice.below(4);  // flat, one long chain, or anything
        for (int id = 0; id < queues; ++id) {
            parents_.push_back(shape == 0 ? -1 : shape == 1 && !dice.one_in(8) ? id - 1 : dice.below(id + 1) - 1);
            shares_.push_back(dice.one_in(3) ? share() : "fifo");
        }
        gate_odds_ = shape == 1 ? 4 : 2;
        hybrid_ = dice.one_in(2);
    }

    std::string text() {
        std::string lines;
        for (int id = 0; id < std::ssize(parents_); ++id) lines += declare(id);
        if (hybrid_ || dice_.one_in(3))
            lines += "schedule" + random_slots(dice_, static_cast<int>(parents_.size())) + "\n";
        for (int count = dice_.below(5); count > 0; --count) lines += event();
        return lines;
    }

    std::string share() { return dice_.word({"fifo", "round_robin", "byte_fair", "shortest_backlog"}); }
    std::string rate() { return dice_.word({"2", "5", "8", "16", "40"}) + "Gbps"; }

    /// An option that sets or clears an outside rate or a mark. Packets that must be alike get no tag.
    std::string exit_option() {
        const std::string dscp = " dscp " + dice_.number(0, 63);
        const std::string vlan = packets_alike_ ? dscp : " vlan " + dice_.number(1, 4094);
        const std::string mark = dice_.word({dscp, vlan, packets_alike_ ? dscp : vlan + dscp});
        const std::string outside = " outside " + rate();
        return dice_.word({outside, outside + mark, outside + mark, outside + mark, " mark" + mark, " no outside",
                           " no mark", outside + " mark" + mark});
    }

    std::string condition(int id) {
        return random_condition(dice_, 2, [&] {
            return dice_.one_in(3) ? state_comparison(id) : random_time_comparison(dice_, origin, span);
        });
    }

    FrameSpec packet() {
        return {.sport = static_cast<std::uint16_t>(dice_.below(4)),
                .dport = static_cast<std::uint16_t>(dice_.below(parents_.size())),
                .size = packets_alike_ ? 126U : dice_.pick({50U, 64U, 100U, 176U, 333U, 700U}),
                .tos = static_cast<std::uint8_t>(dice_.below(4) << 2)};
    }

private:
    [[nodiscard]] bool is_leaf(int id) const { return std::ranges::count(parents_, id) == 0; }

    std::string state_comparison(int id) {
        const int source = dice_.one_in(2) ? id : dice_.below(parents_.size());
        const std::string of = source == id ? "" : "q" + std::to_string(source) + ".";
        // The oracle knows the head of another queue only if that is a plain FIFO.
        const bool head = source == id ? is_leaf(id) || !packets_alike_ : is_leaf(source) && shares_[source] == "fifo";
        const std::vector<std::pair<std::string, int>> choices{{of + "packets", 5},
                                                               {of + "bytes", 900},
                                                               {of + "flows", 3},
                                                               {of + "sent_packets", 9},
                                                               {of + "sent_bytes", 2000},
                                                               {"now - " + of + "last_tx", 200},
                                                               {"now - " + of + "last_rx", 200},
                                                               {"now % 120 + 9 * " + of + "packets", 150},
                                                               {of + "head.len", 400},
                                                               {of + "head.age", 400},
                                                               {of + "head.dscp", 3},
                                                               {of + "head.sport", 3},
                                                               {of + "head.dport", 6}};
        const auto& [variable, most] = choices[dice_.below(head ? 13 : 8)];
        const std::string relation = random_relation(dice_);
        return variable + relation + dice_.number(0, most);
    }

    std::string declare(int id) {
        const std::string name = "q" + std::to_string(id);
        std::string line = "queue " + name + " share " + shares_[id];
        if (parents_[id] >= 0) line += " parent q" + std::to_string(parents_[id]);
        if (dice_.one_in(3)) line += " priority " + dice_.word({"0", "31", "33", "63"});
        if (dice_.one_in(3)) line += " weight " + dice_.word({"2", "7", "1000"});
        if (dice_.one_in(3)) line += " rate " + rate();
        if (dice_.one_in(3)) line += " burst " + dice_.word({"100", "500"});
        if (dice_.one_in(4)) line += " limit " + dice_.word({"1", "4", "600B"});
        if (hybrid_ && dice_.one_in(4)) line += " scheduled";
        if (hybrid_ && !dice_.one_in(4)) line += exit_option();
        if (dice_.one_in(gate_odds_)) line += " when " + condition(id);
        return line + "\nmap dport " + std::to_string(id) + " to " + name + "\n";
    }

    /// Each event is at a later time than the one before.
    std::string at() { return "at +" + std::to_string(last_event_ += dice_.between(1, span.count() / 8)) + "ns "; }

    std::string event() {
        const int id = dice_.below(parents_.size());
        const std::string name = "q" + std::to_string(id);
        const std::string first = at();
        const std::string second = dice_.one_in(5) ? "# " : at();
        if (hybrid_ && dice_.one_in(3)) return first + "queue " + name + exit_option() + "\n";
        switch (dice_.below(7)) {
            case 0:
                return "schedule " + first + random_slots(dice_, static_cast<int>(parents_.size())) + "\n";
            case 1:
                return first + "schedule" + random_slots(dice_, static_cast<int>(parents_.size())) + "\n";
            case 2:
                return first + "unschedule " + name + "\n";
            case 3:
            case 4:
                return first + "stop " + name + "\n" + second + "start " + name + "\n";
            default:
                const std::string target = name + " when " + condition(id) + "\n";
                return first + "allow " + target + second + "revoke " + target;
        }
    }

    Dice& dice_;
    bool packets_alike_;
    std::vector<int> parents_;
    std::vector<std::string> shares_;
    int gate_odds_;
    bool hybrid_;
    std::int64_t last_event_ = 0;
};

}  // namespace sdd::test
