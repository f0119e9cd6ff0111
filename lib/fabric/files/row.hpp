// One line of an edge list, cut into cells. Each line finds its own separator, since typed lists mix them. Pure.
#pragma once

#include "fabric/files/draft.hpp"

namespace sdd::fabric::files {

struct Row {
    std::vector<Word> cells;  ///< Without empty ones at the end, so a blank line or a comment has none.
    Direction direction = Direction::both;
    bool by_blanks = false;  ///< Blanks end the cells, so a capacity and its unit may be two.
    std::size_t next = 0;    ///< Where the next row starts.
};

/// The row that starts at `start`, cut at its arrow and its strongest separator.
Row read_row(const Draft& draft, std::size_t start);

/// The same, cut at every separator and blank.
Row read_words(const Draft& draft, std::size_t start);

}  // namespace sdd::fabric::files
