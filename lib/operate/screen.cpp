#include "operate/screen.hpp"

#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <optional>

#include "present/printable.hpp"

namespace sdd {
namespace {

constexpr std::array signals{SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP, SIGWINCH};

// The signal handler needs these.
std::optional<termios> usual_modes;
std::array<struct sigaction, signals.size()> usual_actions;

void put(std::string_view text) {
    while (!text.empty()) {
        const ssize_t count = write(STDOUT_FILENO, text.data(), text.size());
        if (count < 0 && errno != EINTR) return;
        text.remove_prefix(std::max<ssize_t>(count, 0));
    }
}

/// The alternate screen, with no cursor, no wrapping and no echo.
void borrow() {
    if (usual_modes) {
        termios modes = *usual_modes;
        modes.c_lflag &= ~static_cast<tcflag_t>(ICANON | ECHO);
        modes.c_cc[VMIN] = 1;
        tcsetattr(STDIN_FILENO, TCSANOW, &modes);
    }
    put("\033[?1049h\033[?25l\033[?7l");
}

void give_back() {
    put("\033[?7h\033[?25h\033[?1049l");
    if (usual_modes) tcsetattr(STDIN_FILENO, TCSAFLUSH, &*usual_modes);
}

void on_signal(int number) {
    if (number == SIGWINCH) return;  // It has ended the wait, and that is all.
    const int saved_errno = errno;
    give_back();
    struct sigaction mine{};
    const struct sigaction usual{};
    sigaction(number, &usual, &mine);
    raise(number);
    // It was suspended, and is now continued.
    sigaction(number, &mine, nullptr);
    borrow();
    errno = saved_errno;
}

winsize window() {
    winsize size{};
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 1 && size.ws_col > 0) return size;
    return {.ws_row = 24, .ws_col = 80};
}

}  // namespace

bool Screen::available() {
    const char* kind = secure_getenv("TERM");
    return isatty(STDOUT_FILENO) == 1 && kind != nullptr && std::string_view(kind) != "dumb";
}

Screen::Screen() {
    // Under `timeout` it is in the background, where touching the keyboard would suspend it.
    termios modes{};
    has_keyboard_ = tcgetpgrp(STDIN_FILENO) == getpgrp() && tcgetattr(STDIN_FILENO, &modes) == 0;
    usual_modes = has_keyboard_ ? std::optional{modes} : std::nullopt;

    struct sigaction action{};
    action.sa_handler = on_signal;
    action.sa_flags = SA_NODEFER;
    for (std::size_t i = 0; i < signals.size(); ++i) {
        sigaction(signals[i], nullptr, &usual_actions[i]);
        if (usual_actions[i].sa_handler != SIG_IGN) sigaction(signals[i], &action, nullptr);
    }
    borrow();
}

Screen::~Screen() {
    give_back();
    for (std::size_t i = 0; i < signals.size(); ++i) sigaction(signals[i], &usual_actions[i], nullptr);
}

std::size_t Screen::rows() const {
    return window().ws_row;
}

std::size_t Screen::columns() const {
    return window().ws_col;
}

void Screen::draw(std::string_view text) const {
    if (text.ends_with('\n')) text.remove_suffix(1);  // On the last row it would scroll.
    std::string frame = "\033[H";
    for (const char c : printable(text)) frame += c == '\n' ? std::string("\033[K\n") : std::string(1, c);
    put(frame + "\033[J");
}

bool Screen::wait(Duration limit) {
    pollfd keyboard{has_keyboard_ ? STDIN_FILENO : -1, POLLIN, 0};
    const auto milliseconds = std::chrono::ceil<std::chrono::milliseconds>(std::max(limit, Duration{}));
    if (poll(&keyboard, 1, static_cast<int>(milliseconds.count())) <= 0) return true;
    char key = 0;
    return read(STDIN_FILENO, &key, 1) == 1 && key != 'q' && key != 'Q';
}

}  // namespace sdd
