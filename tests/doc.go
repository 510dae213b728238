// Package tests runs the built commands and the plugin as a user would.
package tests
