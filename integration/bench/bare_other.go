//go:build !linux

package main

import "errors"

func countDatagrams(string) error { return errors.New("recvmmsg needs Linux") }
