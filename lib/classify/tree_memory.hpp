// Changes the memory of a tree that the TX lcore is searching. Owned by the control thread.
#pragma once

#include <algorithm>
#include <cstring>
#include <memory>
#include <utility>
#include <vector>

#include "classify/tree.hpp"
#include "core/page_vector.hpp"

namespace sdd::tree {

struct LinkWrite {
    Word* word;
    Word link;
};

/// New blocks go straight to the unused end of the memory, where no search can reach them yet. Only the links that
/// lead there travel in a patch. Replaced blocks are never used again: when the memory is full, the tree is rebuilt.
class Memory {
public:
    /// Returns the offset of that many zeroed words.
    Word allocate(std::size_t words) {
        const std::size_t offset = published_ + staged_.size();
        staged_.resize(staged_.size() + (words + block_words - 1) / block_words * block_words);
        return static_cast<Word>(offset);
    }

    /// Fills words that were allocated since the last publish().
    template <typename T>
    void store(Word offset, const T& value) {
        std::memcpy(&staged_[offset - published_], &value, sizeof value);
    }

    void set_link(Word offset, Word link) {
        offset >= published_ ? store(offset, link) : writes_.push_back({words_->data() + offset, link});
    }

    /// Whether the changes since the last publish() fit the memory, and a patch that is quick to apply.
    [[nodiscard]] bool fits() const {
        return !words_ || (published_ + staged_.size() <= words_->capacity() && writes_.size() <= max_writes);
    }

    /// The first call settles the capacity. Later ones need fits().
    std::vector<LinkWrite> publish() {
        if (!words_) {
            words_ = std::make_shared<PageVector<Word>>();
            words_->reserve(std::max(staged_.size(), std::min(4 * staged_.size() + 4096, max_words)));
        }
        const std::vector<Word> staged = std::exchange(staged_, {});
        words_->insert(words_->end(), staged.begin(), staged.end());
        published_ = words_->size();
        return std::exchange(writes_, {});
    }

    /// Keeps the memory alive for as long as a classifier or a patch needs it.
    [[nodiscard]] std::shared_ptr<const Word> share() const { return {words_, words_->data()}; }

private:
    static constexpr std::size_t max_writes = 2048;
    static constexpr std::size_t max_words = offset_of(UINT32_MAX);

    std::shared_ptr<PageVector<Word>> words_;  ///< Never reallocated.
    std::size_t published_ = 0;
    std::vector<Word> staged_;
    std::vector<LinkWrite> writes_;
};

}  // namespace sdd::tree
