// Solstice: stuff the demand until every port has the same sum, so that a perfect matching exists, then slice off a
// matching whose smallest cell is large. Long slots come first, and the crumbs are left to the packet network.
//
// The original halves a threshold until the cells above it hold a perfect matching. Here the threshold falls only as
// far as it must, which finds the longest slot there is. And what is left is stuffed anew for each slot, so that a slot
// may be longer than its smallest cell.
#include "circuit/schedulers.hpp"
#include "circuit/slicing.hpp"

namespace sdd::circuit {
namespace {

constexpr std::uint32_t nothing = UINT32_MAX;

/// Rows are sources and columns destinations. Cells that are zero are not kept.
class StuffedMatrix {
public:
    struct Cell {
        Duration time;
        std::uint32_t column;
        PairIndex pair;  ///< `nothing` if it is all stuffing.
    };

    /// A range of `cells`.
    struct Row {
        std::uint32_t first = 0;
        std::uint32_t end = 0;
    };

    /// Large cells are stuffed first, so that mice do not pass for elephants. New cells come last, since each may cost
    /// another slot.
    void stuff(const Pairs& pairs, const Times& left) {
        gather(pairs, left);
        slack_ = sums;
        const Duration fullest = std::ranges::max(sums);
        for (Duration& slack : slack_) slack = fullest - slack;

        for (std::uint32_t row = 0; row < rows.size(); ++row) {
            if (rows[row].first < rows[row].end) pad(row, cells[rows[row].first]);
        }
        for (std::uint32_t row = 0; row < rows.size(); ++row) {
            for (auto cell = rows[row].first; cell < rows[row].end && has_slack(row); ++cell) pad(row, cells[cell]);
        }
        for (std::uint32_t row = 0, column = 0; row < rows.size(); ++row) {
            if (!has_slack(row)) continue;
            // The row moves to the end, where it can grow.
            const auto first = static_cast<std::uint32_t>(cells.size());
            for (auto cell = rows[row].first; cell < rows[row].end; ++cell) cells.push_back(cells[cell]);
            while (has_slack(row)) {
                while (!has_slack(rows.size() + column)) ++column;
                pad(row, cells.emplace_back(Cell{Duration::zero(), column, nothing}));
            }
            rows[row] = {first, static_cast<std::uint32_t>(cells.size())};
        }
    }

    std::vector<Cell> cells;
    std::vector<Row> rows;
    Times sums;  ///< For each port, before stuffing.

private:
    /// Puts each row's largest cell first. The inner loop has no branch on the data, which could not be predicted.
    void gather(const Pairs& pairs, const Times& left) {
        const std::uint32_t hosts = pairs.hosts();
        sums.assign(pairs.ports(), Duration::zero());
        rows.resize(hosts);
        cells.resize(pairs.size());
        for (std::uint32_t row = 0; row < hosts; ++row) {
            const std::uint32_t first = pairs.first_of(row);
            std::uint32_t end = first;
            std::uint32_t largest = first;
            Duration sum{};
            Duration most{};
            for (PairIndex pair = first, last = pairs.first_of(row + 1); pair < last; ++pair) {
                const Duration time = left[pair];
                const std::uint32_t column = pairs[pair].destination;
                cells[end] = {time, column, pair};
                largest = time > most ? end : largest;
                most = std::max(most, time);
                end += std::uint32_t{time > Duration::zero()};
                sum += time;
                sums[hosts + column] += time;
            }
            if (largest != first) std::swap(cells[first], cells[largest]);
            rows[row] = {first, end};
            sums[row] = sum;
        }
    }

    [[nodiscard]] bool has_slack(std::size_t port) const { return slack_[port] > Duration::zero(); }

    void pad(std::uint32_t row, Cell& cell) {
        Duration& column_slack = slack_[rows.size() + cell.column];
        const Duration more = std::min(slack_[row], column_slack);
        cell.time += more;
        slack_[row] -= more;
        column_slack -= more;
    }

    Times slack_;
};

/// The perfect matching whose smallest cell is largest, by augmenting paths over the cells at or above a threshold.
class WidestMatching {
public:
    explicit WidestMatching(const StuffedMatrix& matrix)
        : matrix_{matrix},
          size_{static_cast<std::uint32_t>(matrix.rows.size())},
          cell_of_row_(size_, nothing),
          row_of_column_(size_, nothing),
          ways_(size_) {
        // No matching is wider than the largest cell of any row, and most rows can simply have that cell.
        for (std::uint32_t row = 0; row < size_; ++row) {
            std::uint32_t largest = matrix.rows[row].first;
            Duration most{};
            for (std::uint32_t cell = largest; cell < matrix.rows[row].end; ++cell) {
                largest = matrix.cells[cell].time > most ? cell : largest;
                most = std::max(most, matrix.cells[cell].time);
            }
            threshold_ = std::min(threshold_, most);
            if (row_of_column_[matrix.cells[largest].column] == nothing) join(row, largest);
        }
        for (std::uint32_t row = 0; row < size_; ++row) {
            if (cell_of_row_[row] == nothing) augment(row);
        }
    }

    [[nodiscard]] Duration threshold() const { return threshold_; }
    [[nodiscard]] const std::vector<std::uint32_t>& cells() const { return cell_of_row_; }

private:
    /// The largest cell by which the search has seen a column. Once it has taken that way, `time` is `reached`.
    struct Way {
        Duration time{};
        std::uint32_t row = 0;
        std::uint32_t cell = 0;
    };
    static constexpr Duration reached = Duration::max();

    void join(std::uint32_t row, std::uint32_t cell) {
        cell_of_row_[row] = cell;
        row_of_column_[matrix_.cells[cell].column] = row;
    }

    void augment(std::uint32_t start) {
        std::uint32_t column = find_free_column(start);
        for (;;) {
            const Way& way = ways_[column];
            const std::uint32_t given_up = cell_of_row_[way.row];
            join(way.row, way.cell);
            if (given_up == nothing) break;
            column = matrix_.cells[given_up].column;
        }
        for (const std::uint32_t seen : seen_) ways_[seen].time = {};
        seen_.clear();
    }

    /// Breadth first. Equal sums guarantee that there is a way.
    std::uint32_t find_free_column(std::uint32_t start) {
        rows_.assign(1, start);
        for (std::size_t next = 0;; ++next) {
            if (next == rows_.size()) {
                const std::uint32_t column = lower_threshold();
                if (reach(column)) return column;
            }
            const std::uint32_t row = rows_[next];
            for (std::uint32_t cell = matrix_.rows[row].first; cell < matrix_.rows[row].end; ++cell) {
                const auto& [time, column, pair] = matrix_.cells[cell];
                if (time <= ways_[column].time) continue;
                if (ways_[column].time == Duration::zero()) seen_.push_back(column);
                ways_[column] = {time, row, cell};
                if (time >= threshold_ && reach(column)) return column;
            }
        }
    }

    /// Returns whether the column is free.
    bool reach(std::uint32_t column) {
        ways_[column].time = reached;
        rows_.push_back(row_of_column_[column]);
        return row_of_column_[column] == nothing;
    }

    /// To the widest way not yet taken, whose column it returns.
    std::uint32_t lower_threshold() {
        const std::uint32_t column = std::ranges::max(
            seen_, {}, [&](std::uint32_t seen) { return ways_[seen].time == reached ? Duration{} : ways_[seen].time; });
        threshold_ = ways_[column].time;
        return column;
    }

    const StuffedMatrix& matrix_;
    std::uint32_t size_;
    Duration threshold_ = Duration::max();
    std::vector<std::uint32_t> cell_of_row_;
    std::vector<std::uint32_t> row_of_column_;
    std::vector<Way> ways_;
    std::vector<std::uint32_t> seen_;
    std::vector<std::uint32_t> rows_;
};

class Solstice final : public SlicingScheduler {
    Matching slice(const Draft& draft, const Times& left) override {
        matrix_.stuff(draft.pairs, left);
        const WidestMatching widest{matrix_};
        Matching slot{.duration = widest.threshold()};
        slot.pairs.reserve(draft.pairs.hosts());
        Times rest = matrix_.sums;
        for (const std::uint32_t cell : widest.cells()) {
            const PairIndex pair = matrix_.cells[cell].pair;
            if (pair == nothing) continue;
            slot.pairs.push_back(pair);
            rest[draft.pairs.sender(pair)] -= left[pair];
            rest[draft.pairs.receiver(pair)] -= left[pair];
        }
        // A longer slot is free until a port that idles in it becomes the fullest. Even a little beyond that, it is
        // cheaper to finish a pair now than to reconfigure for its crumb.
        const Duration affordable = std::ranges::max(matrix_.sums) - std::ranges::max(rest) + draft.fabric.reconfig / 2;
        for (const PairIndex pair : slot.pairs) {
            if (left[pair] <= affordable) slot.duration = std::max(slot.duration, left[pair]);
        }
        return slot;
    }

    StuffedMatrix matrix_;  ///< Kept only for its memory.
};

}  // namespace

std::unique_ptr<Scheduler> make_solstice() {
    return std::make_unique<Solstice>();
}

}  // namespace sdd::circuit
