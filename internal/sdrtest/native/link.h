/* The line from a stand-in library to the Radio in the Go test: one connection
 * on loopback for each call, and one for the stream of samples. */
#include <arpa/inet.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { ANSWER_BYTES = 256 };

/* Sends a call and returns the connection, or -1. */
static int link_open(int port, const char *name, const char *value) {
  struct sockaddr_in radio;
  memset(&radio, 0, sizeof radio);
  radio.sin_family = AF_INET;
  radio.sin_port = htons(port);
  radio.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  int fd = socket(AF_INET, SOCK_STREAM, 0);
  if (connect(fd, (struct sockaddr *)&radio, sizeof radio) != 0) {
    close(fd);
    return -1;
  }
  dprintf(fd, "%s %s\n", name, value);
  return fd;
}

/* Makes a call, and fills answer, which has ANSWER_BYTES. */
static void link_text(int port, const char *name, const char *value, char *answer) {
  int fd = link_open(port, name, value);
  ssize_t n = recv(fd, answer, ANSWER_BYTES - 1, MSG_WAITALL);
  answer[n > 0 ? n : 0] = 0;
  close(fd);
}

static double link_number(int port, const char *name, const char *value) {
  char answer[ANSWER_BYTES];
  link_text(port, name, value, answer);
  return atof(answer);
}

/* Returns the number of bytes read, 0 after a time-out, or -1 at the end. */
static ssize_t link_read(int fd, void *buffer, size_t size, int milliseconds) {
  struct pollfd stream = {fd, POLLIN, 0};
  if (poll(&stream, 1, milliseconds) <= 0)
    return 0;
  ssize_t n = read(fd, buffer, size);
  return n > 0 ? n : -1;
}
