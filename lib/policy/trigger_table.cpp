#include "policy/trigger_table.hpp"

namespace sdd {

const std::string* TriggerTable::reader_of(const std::string& queue) const {
    const auto first = reads_.lower_bound({queue, ""});
    return first != reads_.end() && first->first == queue ? &first->second : nullptr;
}

void TriggerTable::set(const std::string& name, std::optional<Expression> condition) {
    if (!journal_.contains(name)) journal_.emplace(name, get(name));
    store(name, std::move(condition));
}

std::vector<std::string> TriggerTable::differences_to(const TriggerTable& other) const {
    std::vector<std::string> names;
    for (const auto& [name, condition] : rows_) {
        if (other.get(name) != condition) names.push_back(name);
    }
    for (const auto& [name, condition] : other.rows_) {
        if (!rows_.contains(name)) names.push_back(name);
    }
    return names;
}

std::vector<std::string> TriggerTable::commit() {
    std::vector<std::string> names;
    for (const auto& [name, before] : journal_) {
        if (before != get(name)) names.push_back(name);
    }
    journal_.clear();
    return names;
}

void TriggerTable::roll_back() {
    for (auto& [name, before] : journal_) store(name, std::move(before));
    journal_.clear();
}

std::optional<Expression> TriggerTable::get(const std::string& name) const {
    const auto row = rows_.find(name);
    return row == rows_.end() ? std::nullopt : std::optional{row->second};
}

void TriggerTable::store(const std::string& name, std::optional<Expression> condition) {
    if (const auto before = rows_.extract(name)) {
        for_each_term(before.mapped(), [&](const Term& term) {
            if (term.queue) reads_.erase({term.queue->text, name});
        });
    }
    if (!condition) return;
    for_each_term(*condition, [&](const Term& term) {
        if (term.queue) reads_.emplace(term.queue->text, name);
    });
    rows_.emplace(name, std::move(*condition));
}

}  // namespace sdd
