// The whole terminal, borrowed for a live view. It is given back also when a signal ends or suspends the program.
//
// For the main thread. One may exist at a time.
#pragma once

#include <cstddef>
#include <string_view>

#include <sdd/units.hpp>

namespace sdd {

class Screen {
public:
    /// Whether standard output is a terminal that can move its cursor.
    static bool available();

    Screen();
    Screen(const Screen&) = delete;
    ~Screen();

    [[nodiscard]] std::size_t rows() const;
    [[nodiscard]] std::size_t columns() const;

    /// Replaces what is shown. Lines that do not fit are cut.
    void draw(std::string_view text) const;

    /// Returns false if the user has typed `q`. It returns early if the screen needs drawing again.
    bool wait(Duration limit);

private:
    bool has_keyboard_;
};

}  // namespace sdd
